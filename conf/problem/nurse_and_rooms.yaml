# A nurse sees each patient before the doctor, and there are two rooms. The figures are illustrative.
# Copy this file, edit it, and run: python -m toolkit problem_file=my_day.yaml
opens: "08:30"                       # Other times are minutes from the opening.
problem:
  blocks: 14
  per_block: 1
  grid: 5
  end: 240
  no_show: 0.1
  stages:                            # What comes before the doctor, in order.
    - name: nurse
      staff: 1
      service: {name: gamma, mean: 9, sd: 4}
  rooms: 2                           # A patient keeps one from the nurse's start to the doctor's finish.
  turnover: 2                        # The doctor writes notes after each visit, and the room is free.
distribution: {name: lognormal, mean: 14, sd: 6}
cost:                                # For each minute; idle time and overtime are the doctor's.
  waiting: 1
  idle: 3
  overtime: 5
