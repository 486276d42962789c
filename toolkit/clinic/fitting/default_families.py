"""The distributions that the clinic application takes where the user names none."""

#: The families that a log's lateness is fitted to: when it varies, and when it does not.
LATENESS = "normal"
FIXED_LATENESS = "constant"
#: The family of a late start that varies. It is never negative, and keeps any mean and spread.
DOCTOR_LATENESS = "gamma"
#: What a plan draws from when no family fits: it takes the durations themselves, as its option `values`.
OBSERVED = "empirical"
#: What joins a rare type's visits to another's. Its options are `parts` and `weights`.
MIXTURE = "mixture"
#: The family of a visit that the web page is told only the mean and the spread of.
VISIT = "lognormal"
#: For a visit together with a turnover that varies.
WIDENED = "gamma"
