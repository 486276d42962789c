# A day fitted to a visit log. Times are minutes from the opening.
# Edit it freely, then run: python -m toolkit problem_file=problem.yaml
problem:
  blocks: 16
  per_block: 1
  end: 240
  grid: 15
  idle_until: day_end
  no_show: 0.08194308145240432
  doctors: 1
  walk_ins_per_hour: 0
  breaks: []
  lateness:
    name: normal
    mean: -3.6349545697487975
    sd: 5.944110191935444
  see_early: true
  types: null
  sequence: null
  book_between: null
distribution:
  name: lognormal
  mean: 13.752093023255815
  sd: 6.088531025176139
cost:
  name: linear
  waiting: 1
  idle: 10
  overtime: 15
  walk_in_waiting: null
  revenue: 0.0
opens: 08:30
