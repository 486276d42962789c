"""Which files make up a run, as Hydra works that out."""
