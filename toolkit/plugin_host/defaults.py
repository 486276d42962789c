"""The plugins that are used when the user names none. The host knows no other by name.

Where the host chooses one of these itself, it gets it from `resolving.built_in`.
"""

DISTRIBUTION = "exponential"
#: The distribution for a time that is given as a number.
FIXED = "constant"
COST = "linear"
STRATEGY = "optimal"
#: This is no plugin: the host takes the fastest backend that can run the day.
BACKEND = "auto"
#: Nor is this: it stands for the day that the backends themselves simulate.
MODEL = "built_in"
#: For the kinds that have one: the name that chooses no plugin.
NO_PLUGIN = {"backend": BACKEND, "model": MODEL}
#: The backend that `auto` runs a model plugin on.
ARRAYS = "numpy"
#: The strategy that books equal intervals, against which a saving is measured.
BASELINE = "equal"
#: The strategy that finds the best schedule with few different gaps.
SIMPLE = "simple"
#: The strategies of a comparison that lists none.
COMPARED = (STRATEGY, "greedy", BASELINE)
