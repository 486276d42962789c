"""What was found, as typed values and as JSON."""
