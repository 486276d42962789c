"""Reading a column as dates or as times of day."""
