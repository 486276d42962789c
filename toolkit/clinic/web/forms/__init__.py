"""Reading what the user types into the page's forms, as settings."""
