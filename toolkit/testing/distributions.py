"""The rules of a distribution. A check of an optional part passes if the plugin lacks that part."""

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.plugin_host.random_time import RandomTime
from toolkit.plugin_host.resolving import resolve
from toolkit.testing.contract import Contract

DRAWS = 200_000
# A true CDF is this far from the draws' less than once in a million (Dvoretzky, Kiefer and Wolfowitz).
CDF_DISTANCE = 0.0061


class DistributionContract(Contract):
    """Subclass it, and set `plugin` to your distribution."""

    _kind = "distribution"

    def test_draws_are_times_in_the_shape_asked_for(self) -> None:
        for shape in [(1,), (16, 512), (3, 1, 5), (DRAWS,)]:
            self._draws(shape)

    def test_the_generator_alone_decides_the_draws(self) -> None:
        time = RandomTime(self._subject, "distribution")
        first = time.sample(np.random.default_rng(1), (1000,)).copy()
        second = time.sample(np.random.default_rng(1), (1000,))
        self._require(np.array_equal(first, second), "draws differently from equal generators. Use only rng.")

    def test_draws_are_independent(self) -> None:
        draws = np.array([self._draws((400, 500), seed) for seed in (0, 1)])
        middle = np.median(draws)
        high = draws > middle
        if not high.any():  # The median is the largest value.
            high = draws >= middle
        above, again = high
        neighbours = {
            "from row to row": above[1:] & above[:-1],
            "along a row": above[:, 1:] & above[:, :-1],
            "between generators": above & again,
        }
        for where, both in neighbours.items():
            self._require(abs(both.mean() - above.mean() ** 2) < 0.01, f"has draws that are related {where}.")

    def test_stated_figures_match_the_draws(self) -> None:
        draws = self._draws()
        subject = self._subject
        mean = subject.get("mean")
        sd = subject.get("sd")
        lowest = subject.get("lowest")
        dust = 1e-9 * np.abs(draws).max()
        if mean is not None:
            noise = 6 * draws.std() / np.sqrt(DRAWS)
            self._require_close(mean, draws.mean(), noise + dust, "states a mean unlike its draws'")
        if sd is not None and np.isfinite(sd):
            # Six standard errors of the variance, and then of its root.
            noise = 6 * ((draws - draws.mean()) ** 2).std() / np.sqrt(DRAWS)
            if noise:
                noise /= 2 * draws.std() + dust
            self._require_close(sd, draws.std(), noise + 1e-3 * sd + dust, "states an sd unlike its draws'")
        self._require(lowest is None or lowest <= draws.min() + dust, "draws below its stated lowest.")

    def test_the_cdf_matches_the_draws(self) -> None:
        if self._subject.has("cdf"):
            times, shares = self._drawn_cdf()
            self._require_close(self._subject.call("cdf", times), shares, CDF_DISTANCE, "has a wrong cdf")

    def test_the_atoms_match_the_draws(self) -> None:
        atoms = self._subject.get("atoms")
        if atoms is not None:
            times, shares = self._drawn_cdf()
            values, chances = np.array(atoms, dtype=float)
            stated = [chances[values <= time + 1e-12 * abs(time)].sum() for time in times]
            self._require_close(stated, shares, CDF_DISTANCE, "has atoms whose cdf is wrong")

    def test_a_fit_to_its_own_draws_keeps_their_mean(self) -> None:
        if self._subject.has("fit"):
            draws = self._draws()
            refitted = type(self._subject.instance)(**self._subject.call("fit", draws))
            again = resolve("distribution", refitted).call("sample", np.random.default_rng(1), (DRAWS,))
            allowance = 0.05 * draws.std() + 1e-9 * np.abs(draws).max()
            self._require_close(again.mean(), draws.mean(), allowance, "has a fit that moves the mean")

    def _draws(self, shape: tuple[int, ...] = (DRAWS,), seed: int = 0) -> Floats:
        return RandomTime(self._subject, "distribution").sample(np.random.default_rng(seed), shape).copy()

    def _drawn_cdf(self) -> tuple[Floats, Floats]:
        """Some times at and just below the draws' quantiles, and the share of the draws up to each."""
        draws = np.sort(self._draws())
        times = np.unique(np.maximum([0, *draws[:: DRAWS // 200], *draws[:: DRAWS // 200] * 0.999], 0))
        return times, np.searchsorted(draws, times, side="right") / DRAWS
