# Days of 16 to 30,000 patients, for one doctor and for a site with twenty.
# Each search gets as far as the time limit lets it.
title: Cost, time and memory against the size of the day
time_limit: 10
fresh_days: 10000
measure_memory: true
problem:
  per_block: 2
vary:
  problem.doctors: [1, 20]
  problem.blocks: [8, 32, 128, 512, 1500, 15000]
  strategy:
    - {name: optimal, proof_effort: 2}
    - greedy
    - optuna
