"""Scoring finished schedules, on days that no search has seen."""
