"""Setting a finished run beside other schedules, or beside its own schedule on another day."""
