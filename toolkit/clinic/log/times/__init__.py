"""A log's dates and times of day: their form, their zone, and the period that is read."""
