"""Running a study's rows: in step, in turn, or in other processes."""
