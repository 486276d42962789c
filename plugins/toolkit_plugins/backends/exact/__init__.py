"""Expected measures without simulation."""
