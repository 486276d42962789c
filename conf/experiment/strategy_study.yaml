# Every strategy gets the same 1,000 simulated days and the same number of evaluations.
# The gaps are by exact costs, to the proved optimum. Copy this file to cross your own days and strategies.
title: Strategies at equal numbers of evaluations
task: compare
max_evaluations: 500
optimum: true
replications: 1000
fresh_days: 10000
strategies:
  - optimal
  - greedy
  - {name: optuna, sampler: tpe}
  - {name: optuna, sampler: cmaes}
  - {name: optuna, sampler: qmc}
  - {name: optuna, sampler: random}
rows:
  - {day: 4 blocks, problem: {blocks: 4, per_block: 2}}
  - {day: 8 blocks, problem: {blocks: 8, per_block: 2}}
  - {day: 12 blocks, problem: {blocks: 12, per_block: 2}}
vary:
  seed: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
