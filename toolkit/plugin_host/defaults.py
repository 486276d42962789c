"""The plugins that are used when the user names none. The host knows no other by name."""

DISTRIBUTION = "exponential"
COST = "linear"
STRATEGY = "optimal"
#: No plugin: the host takes the fastest backend that can run the day.
BACKEND = "auto"
#: What a plan's saving is measured against.
BASELINE = "equal"
SIMPLE = "simple"
COMPARED = (STRATEGY, "greedy", BASELINE)
