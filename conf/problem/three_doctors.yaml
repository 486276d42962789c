# Three doctors who share a waiting room and a coffee break. The figures are illustrative.
# Copy this file, edit it, and run: python -m toolkit problem_file=my_day.yaml
opens: "08:30"                       # Other times are minutes from the opening.
problem:
  doctors: 3                         # Whoever is free takes the next patient.
  blocks: 36
  per_block: 1
  grid: 5
  end: 240
  breaks: [[120, 135]]               # No consultation starts from 10:30 to 10:45.
  no_show: 0.1
  lateness: {name: normal, mean: -4, sd: 6}
distribution: {name: gamma, mean: 17, sd: 8}
cost:                                # For each minute; idle time and overtime count for each doctor.
  waiting: 1
  idle: 3
  overtime: 5
