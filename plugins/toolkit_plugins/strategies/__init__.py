"""Searches and rules."""
