"""A sweep on a Slurm cluster."""
