# Table 1 with three patients in each block.
defaults:
  - table1
  - _self_

title: "Table 2: 8 blocks of 3 patients"
problem:
  per_block: 3
