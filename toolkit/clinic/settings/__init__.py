"""The settings that the clinic's tasks add to the toolkit's."""
