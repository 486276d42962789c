# Optima printed in other papers, each in this toolkit's settings.
title: Our optimum beside the published one
rows:
  # This paper weighs the mean wait of the 9 patients expected to come, so its weight is divided by 9.
  - label: kaandorp_koole_weight_0.5
    source: Kaandorp and Koole, Optimal outpatient appointment scheduling, Health Care Management Science 10, 2007
    published_cost: 25.59
    problem: {blocks: 10, per_block: 1, end: 240, grid: 5, no_show: 0.1, idle_until: last_patient}
    distribution: {name: exponential, mean: 20}
    cost: {waiting: 0.05555555556, idle: 0.2, overtime: 1}
  - label: kaandorp_koole_weight_2
    source: Kaandorp and Koole, Optimal outpatient appointment scheduling, Health Care Management Science 10, 2007
    published_cost: 54.12
    problem: {blocks: 10, per_block: 1, end: 240, grid: 5, no_show: 0.1, idle_until: last_patient}
    distribution: {name: exponential, mean: 20}
    cost: {waiting: 0.2222222222, idle: 0.2, overtime: 1}
  - label: kuiper_5_minute_grid
    source: Kuiper, Mandjes, de Mast and Brokkelkamp, A flexible and optimal approach for appointment scheduling in healthcare, Decision Sciences 54(1), 2023
    published_cost: 67.04
    problem: {blocks: 13, per_block: 1, grid: 5, idle_until: last_patient}
    distribution: {name: gamma, mean: 15, sd: 10.6066017}
    cost: {waiting: 0.5, idle: 0.5, overtime: 0}
  - label: kuiper_continuous
    source: Kuiper, Mandjes, de Mast and Brokkelkamp, A flexible and optimal approach for appointment scheduling in healthcare, Decision Sciences 54(1), 2023
    published_cost: 66.57
    problem: {blocks: 13, per_block: 1, grid: 0, idle_until: last_patient}
    distribution: {name: gamma, mean: 15, sd: 10.6066017}
    cost: {waiting: 0.5, idle: 0.5, overtime: 0}
  # The published figure is itself approximate, to about 0.2%.
  - label: kuiper_lognormal
    source: Kuiper, Kemper and Mandjes, A computational approach to optimized appointment scheduling, Queueing Systems 79, 2015
    published_cost: 5.6083
    problem: {blocks: 15, per_block: 1, grid: 0, idle_until: last_patient}
    distribution: {name: lognormal, mean: 1, sd: 0.75}
    cost: {waiting: 0.5, idle: 0.5, overtime: 0}
  - label: zacharias_yunes_show_0.7
    source: Zacharias and Yunes, Multimodularity in the stochastic appointment scheduling problem with discrete arrival epochs, Management Science 66(2), 2020
    published_cost: 130.77
    problem: {blocks: 20, per_block: 1, end: 480, grid: 30, no_show: 0.3}
    distribution: {name: scipy, family: betabinom, args: [90, 4.4516129, 8.9032258]}
    cost: {waiting: 0.1, idle: 1, overtime: 1}
  - label: zacharias_yunes_show_0.8
    source: Zacharias and Yunes, Multimodularity in the stochastic appointment scheduling problem with discrete arrival epochs, Management Science 66(2), 2020
    published_cost: 116.69
    problem: {blocks: 17, per_block: 1, end: 480, grid: 30, no_show: 0.2}
    distribution: {name: scipy, family: betabinom, args: [90, 4.4516129, 8.9032258]}
    cost: {waiting: 0.1, idle: 1, overtime: 1}
