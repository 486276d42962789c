"""Black-box search with Optuna.

strategy.py   the plugin, which asks for trials and tells their costs
box.py        the ranges that trials are drawn from, and the schedule that a trial stands for
samplers.py   making a sampler, and how many trials it can propose at once
studies.py    Optuna's study, in memory or in a database
"""

from toolkit_plugins.strategies.optuna_search.strategy import OptunaSearch

__all__ = ["OptunaSearch"]
