# --multirun hydra/launcher=slurm. Change any of these on the command line: hydra.launcher.partition=long
# A default gives way to an option that excludes it. DEFAULTS in toolkit/cli/sweep/slurm/options.py lists them too.
defaults:
  - submitit_slurm

timeout_min: 240
cpus_per_task: 2
mem_gb: 4
partition: null
