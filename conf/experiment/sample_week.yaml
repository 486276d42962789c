# A first try of task=week, on a log of invented visits.
title: A booking week for a synthetic clinic
task: week
log:
  path: ../data/synthetic_week.csv
