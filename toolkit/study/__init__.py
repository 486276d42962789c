"""Carrying out a request: its rows, their folder, and resuming."""
