# A first try of task=plan, on a log of invented visits.
title: A booking template for a synthetic clinic
task: plan
opens: "08:30"
log:
  path: ../data/synthetic_visits.csv
  day: Date
problem: {blocks: 16, per_block: 1, end: 240, grid: 5}
cost: {waiting: 1, idle: 10, overtime: 15}
