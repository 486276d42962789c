"""The built-in plugins. They register as anyone else's do, and import heavy libraries only when used."""

import toolkit
from toolkit_plugins.backends.cupy.backend import CupyBackend
from toolkit_plugins.backends.exact.backend import ExactBackend
from toolkit_plugins.backends.numba.backend import NumbaBackend
from toolkit_plugins.backends.numpy.backend import NumpyBackend
from toolkit_plugins.costs.linear import Linear
from toolkit_plugins.costs.nonlinear import Quadratic, ServiceLevel, Tail
from toolkit_plugins.distributions.empirical import Empirical
from toolkit_plugins.distributions.mixture import Mixture
from toolkit_plugins.distributions.phase_type import PhaseType
from toolkit_plugins.distributions.scipy_family import ScipyFamily
from toolkit_plugins.distributions.skewed import Exponential, Gamma, Lognormal, Weibull
from toolkit_plugins.distributions.symmetric import Constant, Normal, Triangular, Uniform
from toolkit_plugins.strategies.classic_rules import Bailey, BaileyWelch, Equal, HoLau, Soriano, WhitePike
from toolkit_plugins.strategies.given import Given
from toolkit_plugins.strategies.greedy import Greedy
from toolkit_plugins.strategies.optimal.strategy import Optimal
from toolkit_plugins.strategies.optuna_search import OptunaSearch
from toolkit_plugins.strategies.sequential import Sequential
from toolkit_plugins.strategies.simple import Simple

#: The names of the first release, which no stranger's plugin can have had before. Add none: any later
#: built-in gives way to a stranger's plugin of its name, which would otherwise stop working.
RESERVED_NAMES = {
    "distribution": {
        "exponential",
        "lognormal",
        "gamma",
        "weibull",
        "normal",
        "uniform",
        "triangular",
        "constant",
        "scipy",
        "empirical",
    },
    "cost": {"linear", "quadratic", "tail", "service_level"},
    "backend": {"numpy", "numba", "cupy", "exact"},
    "strategy": {
        "optimal",
        "greedy",
        "optuna",
        "sequential",
        "equal",
        "bailey",
        "bailey_welch",
        "white_pike",
        "soriano",
        "ho_lau",
    },
    "experiment": {"greedy_vs_optuna", "large_n", "published", "rules", "sample_plan", "table1", "table2"},
}


@toolkit.plugin.hookimpl
def toolkit_distributions() -> dict[str, type]:
    return {
        "exponential": Exponential,
        "lognormal": Lognormal,
        "gamma": Gamma,
        "weibull": Weibull,
        "normal": Normal,
        "uniform": Uniform,
        "triangular": Triangular,
        "constant": Constant,
        "scipy": ScipyFamily,
        "empirical": Empirical,
        "phase_type": PhaseType,
        "mixture": Mixture,
    }


@toolkit.plugin.hookimpl
def toolkit_cost_models() -> dict[str, type]:
    return {"linear": Linear, "quadratic": Quadratic, "tail": Tail, "service_level": ServiceLevel}


@toolkit.plugin.hookimpl
def toolkit_backends() -> dict[str, type]:
    return {"numpy": NumpyBackend, "numba": NumbaBackend, "cupy": CupyBackend, "exact": ExactBackend}


@toolkit.plugin.hookimpl
def toolkit_strategies() -> dict[str, type]:
    return {
        "optimal": Optimal,
        "greedy": Greedy,
        "optuna": OptunaSearch,
        "sequential": Sequential,
        "equal": Equal,
        "bailey": Bailey,
        "bailey_welch": BaileyWelch,
        "white_pike": WhitePike,
        "soriano": Soriano,
        "ho_lau": HoLau,
        "given": Given,
        "simple": Simple,
    }
