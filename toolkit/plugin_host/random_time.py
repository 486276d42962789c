"""A distribution plugin behind the boundary: its draws are checked, and what it leaves out is worked out."""

from functools import cached_property

import numpy as np

from toolkit._util import check
from toolkit._util.arrays import Floats
from toolkit._util.errors import InputError
from toolkit.plugin_host.independence import dependence
from toolkit.plugin_host.plugin import Plugin
from toolkit.plugin_host.resolving import resolve

PILOT_DRAWS = 2**16
LONGEST_DRAW = 1e30
# A true CDF is this far from the pilot's less than once in 10^12 (Dvoretzky, Kiefer and Wolfowitz).
# The chance of this many of the longest draws is off by the factors below about as seldom.
CDF_DISTANCE, TAIL_DRAWS = 0.015, 30


class RandomTime:
    """A random time that may be negative if its plugin says so, such as lateness."""

    def __init__(self, given: object, setting: str = "distribution") -> None:
        #: The distribution that it wraps.
        self.plugin: Plugin = resolve("distribution", given, setting)
        #: The key by which messages name it.
        self.setting: str = setting
        #: Whether the plugin's draws may be negative.
        self.signed: bool = bool(self.plugin.get("signed"))
        #: No draw lies below this.
        self.floor: float = -np.inf if self.signed else 0.0

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        """The plugin's draws. It raises `PluginError` for a wrong shape, a NaN or a wrong sign."""
        return self._checked(self.plugin.call("sample", rng, shape), shape)

    @cached_property
    def draws_whole_days(self) -> bool:
        """Whether the plugin has `sample_days`."""
        return self.plugin.has("sample_days")

    def sample_days(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        """Whole days of (patients, days), checked in the same way."""
        return np.maximum(self._checked(self.plugin.call("sample_days", rng, shape), shape), self.floor)

    def _checked(self, drawn: object, shape: tuple[int, ...]) -> Floats:
        draws: Floats = self.plugin.run(np.asarray, drawn, np.float64)
        if draws.shape != shape:
            raise self.plugin.fault(f"returned the shape {draws.shape} when asked for {shape}.")
        lowest, highest = draws.min(), draws.max()
        if not -LONGEST_DRAW < lowest <= highest < LONGEST_DRAW:
            raise self.plugin.fault("drew a NaN or an endless time. Every draw must be finite.")
        if lowest < 0 and not self.signed:
            raise self.plugin.fault(
                f"drew a negative duration ({lowest:g}). If that is meant, set signed = True."
            )
        return draws

    @cached_property
    def pilot(self) -> Floats:
        """A fixed sample that stands in for what the plugin does not state."""
        return self.sample(np.random.default_rng(0), (PILOT_DRAWS,))

    @property
    def has_cdf(self) -> bool:
        """Whether the plugin has `cdf`."""
        return self.plugin.has("cdf")

    def cdf(self, minutes: Floats) -> Floats:
        """P(time ≤ minutes), for minutes that are not below `floor`."""
        shares: Floats = self.plugin.run(np.asarray, self.plugin.call("cdf", minutes), np.float64)
        if shares.shape != minutes.shape or not -1e-9 <= shares.min() <= shares.max() <= 1 + 1e-9:
            raise self.plugin.fault("has a cdf that does not return one probability for each time.")
        return shares

    @cached_property
    def atoms(self) -> tuple[Floats, Floats] | None:
        """The values and their probabilities, if the plugin says that it is discrete."""
        stated = self.plugin.get("atoms")
        if stated is None:
            return None
        try:
            values, shares = np.array(stated, dtype=float).reshape(2, -1)
        except (TypeError, ValueError):
            raise self.plugin.fault("has atoms that are not two lists of numbers, of one length.") from None
        if not (np.isfinite(values).all() and shares.min() >= 0 and abs(shares.sum() - 1) < 1e-6):
            raise self.plugin.fault("has atoms that are not finite values with probabilities adding up to 1.")
        return np.maximum(values, self.floor), shares / shares.sum()

    @cached_property
    def contradiction(self) -> str | None:
        """Where its atoms or its CDF, which may be used in place of its draws, do not match those."""
        if self.atoms is None and not self.has_cdf:
            return None
        drawn = np.sort(self.pilot)
        points = np.append(drawn[:: PILOT_DRAWS // 256], drawn[-TAIL_DRAWS])
        dust = 1e-9 * np.abs(drawn[:-TAIL_DRAWS]).max()
        stated = self.share_up_to(points + dust)
        wrong = (
            np.abs(stated - np.searchsorted(drawn, points + dust, side="right") / PILOT_DRAWS) > CDF_DISTANCE
        )
        # The longest few draws show a tail that is missing or made up.
        reaching, rare = 1 - self.share_up_to(points[-1:] - dust)[0], TAIL_DRAWS / PILOT_DRAWS
        wrong[-1] |= (reaching < rare / 6 and dust > 0) or 1 - stated[-1] > 4 * rare
        part = "a cdf that does" if self.atoms is None else "atoms that do"
        return f"has {part} not match its draws at {points[wrong.argmax()]:.4g}" if wrong.any() else None

    @cached_property
    def doubt(self) -> str | None:
        """What is visibly wrong with it. A built-in is tested already, and checking takes a moment."""
        if self.plugin.is_built_in or self.draws_whole_days:
            return None
        if related := dependence(self.sample):
            return f"has draws that are not independent: {related}"
        return self.contradiction

    @property
    def only_drawn(self) -> str | None:
        """Why its CDF or its atoms cannot stand in for its draws, if they cannot."""
        return "draws whole days, whose times are not independent" if self.draws_whole_days else self.doubt

    def share_up_to(self, minutes: Floats) -> Floats:
        """The CDF at any minutes, by its atoms if it has those."""
        if self.atoms is None:
            return np.where(minutes < self.floor, 0, self.cdf(np.maximum(minutes, self.floor)))
        values, chances = self.atoms
        order = np.argsort(values)
        return np.asarray(
            np.append(0, np.cumsum(chances[order]))[np.searchsorted(values[order], minutes, "right")]
        )

    @property
    def stated_moments(self) -> tuple[float | None, float | None]:
        """The mean and standard deviation of the draws, where the plugin states them."""
        is_cut = self.signed and self.floor == 0
        return (None, None) if is_cut else (self._stated("mean"), self._stated("sd"))

    @property
    def lowest(self) -> float | None:
        """The least value, where the plugin states it."""
        return self._stated("lowest")

    def _stated(self, attribute: str) -> float | None:
        value = self.plugin.get(attribute)
        return None if value is None else self.plugin.run(float, value)


class ServiceTime(RandomTime):
    """The length of a consultation. Negative draws of a signed distribution count as 0."""

    def __init__(self, given: object, setting: str = "distribution") -> None:
        super().__init__(given, setting)
        #: It is 0.
        self.floor = 0.0
        stated_mean, lowest = self._stated("mean"), self.lowest
        if stated_mean is not None:
            check.positive(f"{setting}.mean", stated_mean)
        if lowest is not None and lowest < 0:
            raise InputError(
                f"{setting} ({self.plugin.name}) reaches down to {lowest:g}, but a service time cannot be "
                "negative. Give it a smaller sd, or values that are at least 0."
            )
        if self.mean < check.SMALLEST:
            raise InputError(f"{setting} ({self.plugin.name}) has a mean of 0. Consultations must take time.")

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        """The plugin's draws, with negative ones as 0."""
        draws = super().sample(rng, shape)
        return np.maximum(draws, 0) if self.signed else draws

    @cached_property
    def mean(self) -> float:
        """The plugin's own, or else worked out."""
        stated = self._stated("mean")
        if stated is not None and not self.signed:
            return stated
        if self.atoms is not None:
            return float(self.atoms[0] @ self.atoms[1])
        return self._integrated_mean() if self.has_cdf else float(self.pilot.mean())

    @cached_property
    def sd(self) -> float:
        """The standard deviation, likewise. It is always finite."""
        stated = self._stated("sd")
        if stated is not None and np.isfinite(stated) and self.clipping < 0.01:
            return stated
        if self.atoms is not None:
            return float(np.sqrt((self.atoms[0] - self.mean) ** 2 @ self.atoms[1]))
        return float(self.pilot.std())

    @cached_property
    def other_mean(self) -> float | None:
        """The mean of the plugin's draws, if that cannot be the mean that it states."""
        if self.plugin.is_built_in or self.signed or self._stated("mean") is None:
            return None
        drawn, error = float(self.pilot.mean()), float(self.pilot.std()) / PILOT_DRAWS**0.5
        # A heavy tail keeps most samples' means well below the true one, but not all of their draws.
        is_other = drawn > 1.02 * self.mean + 8 * error or self.mean > 1.02 * self.pilot.max()
        return drawn if is_other else None

    @property
    def endless_variance(self) -> bool:
        """Whether the plugin says that its variance is infinite."""
        stated = self._stated("sd")
        return stated is not None and not np.isfinite(stated)

    @cached_property
    def clipping(self) -> float:
        """The share by which counting negative draws as 0 raises the mean."""
        if not self.signed:
            return 0.0
        whole = self._stated("mean") or float(super().sample(np.random.default_rng(0), (PILOT_DRAWS,)).mean())
        return (self.mean - whole) / max(abs(whole), check.SMALLEST)

    def _integrated_mean(self) -> float:
        # Cutting at the pilot's quantiles puts the nodes where the CDF moves, and cuts at its larger jumps.
        bulk = np.quantile(self.pilot, np.linspace(0, 1, 2049), method="nearest")
        tail = bulk[-1] * 1.05 ** np.arange(1, 600)
        edges = np.unique(np.concatenate([[0], bulk[0] * np.linspace(0, 1, 65), bulk, tail]))
        if len(edges) < 2:
            return 0.0
        nodes, weights = np.polynomial.legendre.leggauss(6)
        widths = np.diff(edges)
        beyond = 1 - self.cdf((edges[:-1, None] + widths[:, None] * (nodes + 1) / 2).ravel())
        beyond[beyond < 1e-15] = 0  # Rounding, which the tail's wide steps would magnify.
        return float(widths @ (beyond.reshape(-1, len(nodes)) @ weights) / 2)
