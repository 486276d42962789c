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
#: The families that a log's lateness is fitted to: when it varies, and when it does not.
LATENESS, FIXED_LATENESS = "normal", "constant"
#: What a plan draws from when no family fits: it takes the durations themselves, as its option `values`.
OBSERVED = "empirical"
#: What joins a rare type's visits to another's. Its options are `parts` and `weights`.
MIXTURE = "mixture"
#: The family of a visit that the web page is told only the mean and the spread of.
VISIT = "lognormal"
