# A factorial study: no-shows, the spread of the service time and the cost of idle time, over three seeds.
title: No-shows, variability and the cost of idle time
task: compare
replications: 1000
fresh_days: 10000
problem: {blocks: 10, per_block: 1}
distribution: {name: gamma, mean: 15}
cost:
  overtime: ${cost.idle}
strategies:
  - {name: optimal, proof_effort: 0}
  - greedy
  - bailey_welch
vary:
  problem.no_show: [0, 0.1, 0.2]
  distribution.cv: [0.3, 0.6, 1]
  cost.idle: [1, 3, 10]
  seed: [1, 2, 3]
