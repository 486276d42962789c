# The defaults of every run. docs/settings.md explains each.
defaults:
  - _self_
  # These groups are filled by the plugins.
  - distribution: exponential
  - cost: linear
  - backend: auto
  - strategy: optimal

task: optimize

problem:
  blocks: 8
  per_block: 2
  end: null
  grid: 1
  idle_until: day_end
  no_show: 0
  doctors: 1
  walk_ins_per_hour: 0
  breaks: []
  lateness: null
  see_early: true
  types: null
  sequence: null
  book_between: null
problem_file: null
max_mean_wait: null
opens: null

strategies: [optimal, greedy, equal]
schedule:
  lengths: null
  starts: null
log:
  path: null
  unit: null
  duration: null
  start: null
  finish: null
  day: null
  type: null
  appointment: null
  arrival: null
  missed: null
  sheet: null
  encoding: null
  decimal: null
  day_first: null
  longest: null

replications: 10000
fresh_days: 100000
seed: 0
threads: null
time_limit: null

title: null
vary: {}
rows: []
measure_memory: false

plugin_files: []
rerun: null
output: null
overwrite: false
