"""A run with `optimum`. The rows of a study that share a day share the search for its best schedule."""

from collections.abc import Sequence
from dataclasses import replace

from toolkit._util.errors import InputError
from toolkit._util.in_step import together
from toolkit.results.result import INTERRUPTED, with_warnings
from toolkit.search.comparing.optimum import Best, as_scored, search_for_best, search_settings, with_optimum
from toolkit.search.solving import Scored
from toolkit.simulation.settings import RunSettings
from toolkit.simulation.setup import Setup
from toolkit.study.remembered import Remembered


class Optima:
    """The best schedule of each day that it was asked about, or the reason why there is none."""

    def __init__(self) -> None:
        self._known = Remembered[Best | str]()

    def beside(self, result: Scored, setup: Setup) -> Scored:
        """The result with its `optimum`, if its settings ask for that. If there is none, it warns."""
        if not setup.settings.optimum or result.reason == INTERRUPTED:
            return result
        try:
            setup = as_scored(setup, result)
            # Rows in step ask together, or each would begin the search before the first had ended it.
            best = together(self._of_each, search_settings(setup, result), key=None, is_last=True)
            if isinstance(best, str):
                return _without_optimum(result, best)
            return with_optimum(result, setup, best)
        except InputError as error:
            return _without_optimum(result, str(error))
        except KeyboardInterrupt:
            return replace(result, status="unfinished", reason=INTERRUPTED)

    def _of_each(self, days: Sequence[RunSettings]) -> list[Best | str]:
        return [self._of(settings) for settings in days]

    def _of(self, settings: RunSettings) -> Best | str:
        best = self._known.get(settings)
        if best is None:
            try:
                best = search_for_best(Setup(settings))
            except InputError as error:
                best = str(error)
            self._known.add(settings, best)
        return best


def _without_optimum(result: Scored, reason: str) -> Scored:
    return with_warnings(result, f"There is no optimum to set this run beside. {reason}")
