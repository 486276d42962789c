"""Planning every session of a log, and the user's changes to those."""
