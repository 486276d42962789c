"""--multirun: a job for each combination of values, handed to one of Hydra's launchers."""
