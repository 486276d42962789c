# The day of Chew (2011), which is also the default.
# Copy this file, edit it, and run: python -m toolkit problem_file=my_day.yaml
problem:
  blocks: 8
  per_block: 2
distribution: {name: exponential, mean: 10}
cost: {waiting: 1, idle: 1, overtime: 1}
