"""From the rows of an export to one row for each booking."""
