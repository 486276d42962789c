"""The least of one measure within a limit on another, as the search's own days show them."""

from collections.abc import Iterable

from toolkit.model.schedule import Schedule
from toolkit.plugin_host import defaults
from toolkit.plugin_host.plugin import Plugin
from toolkit.plugin_host.resolving import is_built_in, resolve
from toolkit.search.limit.penalty import WithinLimit
from toolkit.search.limit.polish import Polish
from toolkit.search.limit.prices import Limit, PriceRange, at_price, bisect_price
from toolkit.search.series import Series, problem_of, rough
from toolkit.search.supervising.supervisor import Outcome, quick
from toolkit.simulation.scoring.score import Score
from toolkit.simulation.scoring.scorer import Scorer
from toolkit.simulation.setup import Setup

#: The second bisection looks this factor to either side of the first one's price.
NEARBY = 4


class LeastWithin:
    """It bisects on the limited measure's price, for one order of the types and then for a better one.

    Args:
        series: It runs the searches.
        setup: The run. Its cost prices a minute of the minimised measure at 1.
        goal: The two measures and the limit.
    """

    def __init__(self, series: Series[Outcome], setup: Setup, goal: WithinLimit) -> None:
        self._series = series
        self._setup = setup
        self._goal = goal
        self._strategy = resolve("strategy", setup.settings.strategy)
        # Any other strategy's schedules have a form of their own, which the answer must keep.
        self._takes_any_form = is_built_in(self._strategy, defaults.STRATEGY)
        self._scorer = Scorer(setup.replace(cost=goal))
        self._scores: dict[Schedule, Score] = {}

    def run(self, prices: PriceRange, steps: int, later_steps: int) -> float:
        """Search, and return the price that just meets the limit. `ranked` then has the schedules.

        Args:
            prices: The range of prices for the first bisection.
            steps: How many searches that takes, after its first.
            later_steps: The same for the second bisection.
        """
        setup = self._setup
        limited = self._goal.limited
        first = self._series.run(rough(at_price(setup, limited, prices.middle)), quick(self._strategy))
        price = self._bisect(first, prices, steps)
        thorough = self._series.attempt(at_price(setup, limited, price), self._strategy)
        if thorough is not None:
            price = self._bisect(thorough, PriceRange.around(price, NEARBY), later_steps)
        if self._takes_any_form:
            self._polish(price)
        return price

    def ranked(self) -> list[Score]:
        """All the schedules so far, the best first."""
        return by_cost(self._scores.values())

    def best_by(self, strategy: Plugin, setups: Iterable[Setup]) -> Schedule | None:
        """The best that another strategy finds for these setups, when its cost is the goal itself.

        Its schedules join the ranking if the answer may take any form.
        """
        ranked_before = dict(self._scores)
        found = []
        for setup in setups:
            outcome = self._series.attempt(setup.replace(cost=self._goal), strategy)
            if outcome is not None:
                found.append(self._score(outcome))
        best = next((score.schedule for score in self.ranked() if score in found), None)
        if not self._takes_any_form:
            self._scores = ranked_before
        return best

    def _bisect(self, first: Outcome, prices: PriceRange, steps: int) -> float:
        """All its searches are quick, and keep the order of the types that the first one has."""
        limit = Limit(self._goal.limited, self._goal.most, self._limited_figure)
        setup = rough(self._in_order_of(first.schedule))
        return bisect_price(self._series, setup, quick(self._strategy), limit, prices, steps, first)

    def _polish(self, price: float) -> None:
        """Polish the best schedule, and the one beyond the limit that is cheapest at this price."""
        goal = self._goal
        starts = [self.ranked()[0]]
        beyond = [score for score in self._scores.values() if score.mean(goal.limited) > goal.most]
        if beyond:
            starts.append(
                min(beyond, key=lambda each: each.mean(goal.least) + price * each.mean(goal.limited))
            )
        for start in dict.fromkeys(starts):
            setup = at_price(self._in_order_of(start.schedule), goal.limited, price)
            outcome = self._series.attempt(setup, resolve("strategy", Polish(start.schedule, goal)))
            if outcome is not None:
                self._score(outcome)

    def _in_order_of(self, schedule: Schedule) -> Setup:
        return self._setup.replace(problem=problem_of(self._setup.problem, schedule))

    def _limited_figure(self, outcome: Outcome) -> float:
        return self._score(outcome).mean(self._goal.limited)

    def _score(self, outcome: Outcome) -> Score:
        """Its score under the goal. This enters the schedule in the ranking."""
        schedule = outcome.schedule
        if schedule not in self._scores:
            self._scores[schedule] = self._scorer.on_search_days(schedule)
        return self._scores[schedule]


def by_cost(scores: Iterable[Score]) -> list[Score]:
    """The cheapest first. Those that differ only by rounding keep their order."""
    return sorted(scores, key=lambda score: round(score.cost, 9))
