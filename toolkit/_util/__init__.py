"""What knows nothing of appointments: errors, checks of values, files and threads."""
