"""The sections that the clinic's tasks add to a study and to its runs."""
