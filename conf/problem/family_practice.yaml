# A family doctor's morning, with walk-ins. The figures are illustrative.
# Copy this file, edit it, and run: python -m toolkit problem_file=my_day.yaml
opens: "08:00"                       # Other times are minutes from the opening.
problem:
  blocks: 14                         # Appointments,
  per_block: 1                       # one patient each,
  grid: 5                            # on multiples of five minutes.
  end: 240
  no_show: 0.08                      # 8% stay away.
  walk_ins_per_hour: [1.5, 1, 0.5, 0.5]
  lateness: {name: normal, mean: -5, sd: 8}    # Five minutes early on average.
distribution: {name: lognormal, mean: 12, sd: 6}
cost:                                # For each minute; only the ratios matter.
  waiting: 1
  walk_in_waiting: 0.5
  idle: 3
  overtime: 5
