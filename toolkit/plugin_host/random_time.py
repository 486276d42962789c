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
CDF_DISTANCE = 0.015
# The chance of this many of the longest draws is 6 times too small, or 4 times too large, about as seldom.
TAIL_DRAWS = 30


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
    def is_thread_safe(self) -> bool:
        """Whether `sample` may run on several threads at once."""
        return self.plugin.vouches("thread_safe", "sample") and self.plugin.get("thread_safe") is True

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
        lowest = draws.min()
        highest = draws.max()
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
        observed = np.searchsorted(drawn, points + dust, side="right") / PILOT_DRAWS
        wrong = np.abs(stated - observed) > CDF_DISTANCE
        # The longest few draws show a tail that is missing or made up.
        rare = TAIL_DRAWS / PILOT_DRAWS
        reaching = 1 - self.share_up_to(points[-1:] - dust)[0]
        tail_is_missing = reaching < rare / 6 and dust > 0
        tail_is_made_up = 1 - stated[-1] > 4 * rare
        wrong[-1] |= tail_is_missing or tail_is_made_up
        if not wrong.any():
            return None
        part = "a cdf that does" if self.atoms is None else "atoms that do"
        return f"has {part} not match its draws at {points[wrong.argmax()]:.4g}"

    @cached_property
    def doubt(self) -> str | None:
        """What is visibly wrong with it. A built-in is tested already, and checking takes a moment."""
        if self.plugin.is_built_in or self.draws_whole_days:
            return None
        related = dependence(self.sample)
        if related:
            return f"has draws that are not independent: {related}"
        return self.contradiction

    @property
    def only_drawn(self) -> str | None:
        """Why its CDF or its atoms cannot stand in for its draws, if they cannot."""
        if self.draws_whole_days:
            return "draws whole days, whose times are not independent"
        return self.doubt

    def share_up_to(self, minutes: Floats) -> Floats:
        """The CDF at any minutes, by its atoms if it has those."""
        if self.atoms is None:
            return np.where(minutes < self.floor, 0, self.cdf(np.maximum(minutes, self.floor)))
        values, chances = self.atoms
        order = np.argsort(values)
        shares = np.append(0, np.cumsum(chances[order]))
        return np.asarray(shares[np.searchsorted(values[order], minutes, "right")])

    @property
    def stated_moments(self) -> tuple[float | None, float | None]:
        """The mean and standard deviation of the draws, where the plugin states them."""
        if self.signed and self.floor == 0:  # What it states is of the draws before they are cut at 0.
            return None, None
        return self._stated("mean"), self._stated("sd")

    @property
    def lowest(self) -> float | None:
        """The least value, where the plugin states it."""
        return self._stated("lowest")

    def _stated(self, attribute: str) -> float | None:
        value = self.plugin.get(attribute)
        if value is None:
            return None
        return self.plugin.run(float, value)


class ServiceTime(RandomTime):
    """The length of a consultation. Negative draws of a signed distribution count as 0."""

    def __init__(self, given: object, setting: str = "distribution") -> None:
        super().__init__(given, setting)
        #: It is 0.
        self.floor = 0.0
        stated_mean = self._stated("mean")
        lowest = self.lowest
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
        if self.signed:
            return np.maximum(draws, 0)
        return draws

    @cached_property
    def mean(self) -> float:
        """The plugin's own, or else worked out."""
        stated = self._stated("mean")
        if stated is not None and not self.signed:
            return stated
        if self.atoms is not None:
            values, chances = self.atoms
            return float(values @ chances)
        if self.has_cdf:
            return self._integrated_mean()
        return float(self.pilot.mean())

    @cached_property
    def sd(self) -> float:
        """The standard deviation, likewise. It is always finite."""
        stated = self._stated("sd")
        if stated is not None and np.isfinite(stated) and self.clipping < 0.01:
            return stated
        if self.atoms is not None:
            values, chances = self.atoms
            return float(np.sqrt((values - self.mean) ** 2 @ chances))
        return float(self.pilot.std())

    @cached_property
    def other_mean(self) -> float | None:
        """The mean of the plugin's draws, if that cannot be the mean that it states."""
        if self.plugin.is_built_in or self.signed or self._stated("mean") is None:
            return None
        drawn = float(self.pilot.mean())
        error = float(self.pilot.std()) / PILOT_DRAWS**0.5
        # A heavy tail keeps most samples' means well below the true one, but not all of their draws.
        if drawn > 1.02 * self.mean + 8 * error or self.mean > 1.02 * self.pilot.max():
            return drawn
        return None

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
        whole = self._stated("mean")
        if not whole:
            whole = float(super().sample(np.random.default_rng(0), (PILOT_DRAWS,)).mean())
        return (self.mean - whole) / max(abs(whole), check.SMALLEST)

    def _integrated_mean(self) -> float:
        """The integral of 1 − CDF from 0 on, by six Gauss–Legendre nodes in each of many pieces."""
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


class Delay(ServiceTime):
    """How late a doctor is. Negative draws count as 0. Unlike a consultation, it may always be 0."""

    def __init__(self, given: object, setting: str = "distribution") -> None:
        RandomTime.__init__(self, given, setting)
        #: It is 0.
        self.floor = 0.0
