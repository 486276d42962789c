# Days of 16 to 3,000 patients. Greedy and Optuna get as far as the time limit lets them.
title: Cost, time and memory against the size of the day
time_limit: 10
fresh_days: 10000
measure_memory: true
problem:
  per_block: 2
vary:
  problem.blocks: [8, 32, 128, 512, 1500]
  strategy:
    - {name: optimal, proof_effort: 2}
    - greedy
    - optuna
