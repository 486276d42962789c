# A schedule that is made for one set of assumptions, scored under others.
title: What a wrong assumption costs
problem: {blocks: 10, per_block: 1, end: 160}
distribution: {name: lognormal, mean: 15, sd: 6}
vary:
  score_under:
    - null
    - {distribution.sd: 3}
    - {distribution.sd: 12}
    - {distribution: {name: gamma, mean: "${distribution.mean}", sd: "${distribution.sd}"}}
    - {distribution.mean: 13}
    - {problem.no_show: 0.2}
    - {problem.turnover: 1}
    - {cost.overtime: 5}
