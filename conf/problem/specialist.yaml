# A specialist's session, with first and return visits. The figures are illustrative.
# Copy this file, edit it, and run: python -m toolkit problem_file=my_day.yaml
opens: "09:00"                       # Other times are minutes from the opening.
problem:
  blocks: 12                         # The types' counts add up to blocks × per_block.
  per_block: 1
  grid: 5
  end: 240
  types:
    - name: first
      count: 4
      service: {name: lognormal, mean: 30, sd: 12}
      no_show: 0.15
    - name: return
      count: 8
      service: {name: lognormal, mean: 14, sd: 6}
      no_show: 0.05
  sequence: null                     # The search chooses the order. To fix it, list the names.
cost:                                # For each minute; only the ratios matter.
  waiting: 1
  idle: 5
  overtime: 8
