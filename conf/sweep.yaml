# What Hydra's launchers sweep over: the number of a job whose settings are composed already.
defaults:
  - _self_
  - override hydra/hydra_logging: none
  - override hydra/job_logging: none

job: 0

hydra:
  output_subdir: null
  job:
    name: appointment-toolkit
