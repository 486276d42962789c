# The paper's day and its 1,000 search days, shared by all three.
title: The greedy heuristic against Optuna
task: compare
replications: 1000
strategies:
  - greedy
  - {name: optuna, sampler: tpe}
  - {name: optuna, sampler: cmaes}
