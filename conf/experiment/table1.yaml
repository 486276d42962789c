# Chew (2011), Section 6: the greedy heuristic for every combination of three unit costs.
title: "Table 1: 8 blocks of 2 patients"
strategy: greedy
replications: 1000
optimum: true
paper: true
problem:
  blocks: 8
  per_block: 2
vary:
  cost.waiting: [1, 50, 100]
  cost.idle: [1, 50, 100]
  cost.overtime: [1, 50, 100]
