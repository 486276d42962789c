# --multirun hydra/launcher=slurm_gpu: one GPU for each job.
defaults:
  - slurm

gres: "gpu:1"
