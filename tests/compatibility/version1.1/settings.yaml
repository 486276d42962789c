problem:
  blocks: 4
  per_block: 1
  end: 60.0
  grid: 5.0
  idle_until: day_end
  no_show: 0.0
  doctors: 1
  walk_ins_per_hour: 0
  breaks: []
  lateness:
    name: normal
    mean: -5.103881278538813
    sd: 4.928467883961538
  see_early: true
  types:
  - name: New
    count: 1
    service:
      name: triangular
      mean: 24.740625
      sd: 6.77061179124736
    no_show: 0.2
  - name: Return
    count: 3
    service:
      name: lognormal
      mean: 11.739181286549709
      sd: 4.631763063849829
    no_show: 0.05
  sequence:
  - Return
  - Return
  - Return
  - New
  book_between: null
  min_gap: null
  max_gap: null
  max_together: 2
  last_start: 45.0
  windows: null
  pace: null
  walk_ins_first: false
cost:
  waiting: 1.0
  idle: 0.0
  overtime: 4.756828460010885
opens: 08:30
fresh_days: 200
task: evaluate
schedule:
  starts:
  - 0
  - 10
  - 20
  - 35
