"""One run with all that its settings ask for: its schedule, its `scored_under` and its `optimum`."""

from toolkit.model.schedule import Schedule
from toolkit.results.result import Evaluation, Solution
from toolkit.search.budget import Progress
from toolkit.search.goal import best_schedule
from toolkit.search.solving import score_given
from toolkit.simulation.setup import Setup
from toolkit.study.optima import Optima
from toolkit.study.scoring_under import SearchesUnder, evaluate_under


class Searches:
    """It solves runs. For `score_under` and `optimum`, it repeats no search that it has finished."""

    def __init__(self) -> None:
        self._under = SearchesUnder()
        self._optima = Optima()

    def solve(self, setup: Setup, progress: Progress | None = None) -> Solution:
        """The best schedule for the run's settings, with any `scored_under` and `optimum`."""
        if setup.settings.score_under is None:
            result = best_schedule(setup, progress)
        else:
            result = self._under.solve(setup, progress)
        return self._optima.beside(result, setup)

    def evaluate(self, setup: Setup, schedule: Schedule) -> Evaluation:
        """The same for a given schedule."""
        if setup.settings.score_under is None:
            result = score_given(setup, schedule)
        else:
            result = evaluate_under(setup, schedule)
        return self._optima.beside(result, setup)
