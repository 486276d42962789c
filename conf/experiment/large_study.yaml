# The paper's day under 500 conditions, each on 20 seeds: 10,000 searches.
# The prices come last, so that the 25 rows which differ only in them follow each other and share their days.
title: How variability, no-shows and prices shape the best schedule
strategy: greedy
replications: 1000
fresh_days: 10000
problem:
  blocks: 8
  per_block: 2
distribution: {name: gamma, mean: 10}
vary:
  seed: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20]
  distribution.cv: [0.25, 0.5, 0.75, 1]
  problem.no_show: [0, 0.05, 0.1, 0.2, 0.3]
  cost.idle: [1, 2, 5, 10, 20]
  cost.overtime: [1, 2, 5, 10, 20]
