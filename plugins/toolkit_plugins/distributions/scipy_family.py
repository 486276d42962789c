"""Any distribution of scipy.stats."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from toolkit import SettingError
from toolkit.plugin import DistributionBase, Floats, check
from toolkit_plugins.distributions.random_variable import RandomVariable, is_random_variable

#: A discrete family's values are looked for up to this far from its median.
MAX_ATOMS = 2**20
# A truncated family takes these for an open end. A results file holds them as text.
ENDLESS = ("inf", "-inf")


@dataclass(frozen=True)
class ScipyFamily(DistributionBase):
    """A family of scipy.stats by name. args are its shapes, then loc and scale; keywords may name them.

    From Python, `family` may also be one of SciPy's objects.
    """

    family: object = "expon"
    args: Sequence[object] = ()
    keywords: dict[str, object] | None = None

    def __post_init__(self) -> None:
        if is_random_variable(self.family) and not (
            np.ndim(self._frozen.mean()) == 0 and np.isfinite(self.mean)
        ):
            raise SettingError("family", self.family, "it must be one valid distribution with a finite mean.")
        if not np.isfinite(self.mean):
            raise self._refusal(f"with these, {self.family} is invalid or has no finite mean.")

    @classmethod
    def options_for(cls, given: Any) -> dict[str, object] | None:
        if hasattr(given, "rvs") and hasattr(given, "dist"):
            return {"family": given.dist, "args": given.args, "keywords": given.kwds}
        # Such as rv_histogram, Uniform or Mixture, which have nothing left to freeze.
        if hasattr(given, "rvs") or is_random_variable(given):
            return {"family": given}
        return None

    @cached_property
    def _family(self) -> Any:
        from scipy import stats

        if is_random_variable(self.family):
            return RandomVariable(self.family)
        classes = (stats.rv_continuous, stats.rv_discrete)
        if isinstance(self.family, classes):
            name = getattr(self.family, "name", "")
            if type(getattr(stats, name, None)) is not type(self.family):
                return self.family
            object.__setattr__(self, "family", name)  # A name can be saved; an object cannot.
        families = [name for name in dir(stats) if isinstance(getattr(stats, name), classes)]
        if not isinstance(self.family, str) or self.family not in families:
            rule = f"scipy.stats has no such family.{check.suggestion(self.family, families)}"
            raise SettingError("family", self.family, rule)
        return getattr(stats, self.family)

    @property
    def _discrete(self) -> bool:
        return bool(getattr(self._family, "discrete", hasattr(self._family, "pmf")))

    @property
    def _usage(self) -> str:
        optional = "optionally loc" if self._discrete else "optionally loc and scale"
        if self._family.shapes:
            return f"It takes {self._family.shapes}, then {optional}."
        return f"It takes {optional}."

    @cached_property
    def _frozen(self) -> Any:
        for argument in self.args:
            if str(argument) not in ENDLESS:
                check.number("args", argument, -1e9)
        keywords = {}
        for name, value in (self.keywords or {}).items():
            keywords[name] = _as_number(value)
            if value is None or isinstance(keywords[name], str):  # A list may be right, as for poisson_binom.
                raise SettingError(f"keywords.{name}", value, "it must be a number.")
        try:
            return self._family(*map(_as_number, self.args), **keywords)
        except TypeError:
            raise self._refusal(f"that does not suit {self.family}.") from None

    def _refusal(self, cause: str) -> SettingError:
        """The error for parameters that SciPy does not take. It shows all that were given."""
        rule = f"{cause} {self._usage}"
        if not self.keywords:
            return SettingError("args", self.args, rule)
        if self.args:
            rule += f" The args are {list(self.args)}."
        return SettingError("keywords", self.keywords, rule)

    @cached_property
    def mean(self) -> float:
        with np.errstate(all="ignore"):
            return float(self._frozen.mean())

    @cached_property
    def sd(self) -> float:
        with np.errstate(all="ignore"):
            return float(self._frozen.std())

    @property
    def signed(self) -> bool:
        return bool(self._frozen.support()[0] < 0)

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return np.asarray(self._frozen.rvs(size=shape, random_state=rng), dtype=float)

    @property
    def cdf(self) -> Callable[[Floats], Floats] | None:  # type: ignore[override]
        """None where SciPy would add up the chances one by one, through a tail that has no end."""
        if self._discrete and "_cdf" not in vars(type(self._family)) and self.atoms() is None:
            return None
        return self._cdf

    def _cdf(self, minutes: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(self._frozen.cdf(minutes), dtype=float)

    def atoms(self) -> tuple[Floats, Floats] | None:
        return self._atoms

    @cached_property
    def _atoms(self) -> tuple[Floats, Floats] | None:
        if not self._discrete:
            return None
        if hasattr(self._family, "xk"):  # It was made from a list of values, which loc may have moved.
            return self._family.xk + self._frozen.support()[0] - self._family.xk[0], self._family.pk
        centre = float(self._frozen.median())
        reach = 64
        while reach <= MAX_ATOMS:
            values = centre + np.arange(-reach, reach + 1.0)
            shares = self._frozen.pmf(values)
            if shares.sum() > 1 - 1e-11:
                return values[shares > 0], shares[shares > 0]
            reach *= 8
        return None


def _as_number(value: object) -> object:
    if str(value) in ENDLESS:
        return float(str(value))
    return value
