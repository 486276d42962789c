# The paper's day and its 1,000 search days, shared by all three.
# It has one seed and unequal budgets. For a fair comparison, see strategy_study.yaml.
title: The greedy heuristic against Optuna
task: compare
replications: 1000
strategies:
  - greedy
  - {name: optuna, sampler: tpe}
  - {name: optuna, sampler: cmaes}
