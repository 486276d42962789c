"""Running a model of the day on a backend's arrays."""
