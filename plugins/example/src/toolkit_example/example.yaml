# The example's distribution, cost, backend and strategy at once, with the paper's heuristic as the reference.
title: Three lengths against the greedy heuristic
task: compare
strategies: [greedy, plateau, equal]
distribution: {name: log_logistic, median: 10, shape: 4}
cost: {name: overtime_fee, fee: 60}
backend: running_max
replications: 1000
