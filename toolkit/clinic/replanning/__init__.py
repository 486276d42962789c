"""Planning the rest of a day that is running late."""
