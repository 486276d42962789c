# What each classic rule loses against the optimum, without simulation noise.
title: The classic rules against the optimum, for 16 patients
task: compare
backend: exact
problem:
  blocks: 16
  per_block: 1
strategies:
  - optimal
  - greedy
  - {name: optuna, sampler: cmaes, trials: 1000}
  - equal
  - bailey
  - bailey_welch
  - white_pike
  - soriano
  - ho_lau
rows:
  - label: best 8 blocks of 2
    strategy: optimal
    problem: {blocks: 8, per_block: 2}
