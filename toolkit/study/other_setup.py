"""The run that `score_under` describes, checked before any work is done."""

from collections.abc import Iterator
from contextlib import contextmanager

from toolkit._util.errors import InputError, SettingError, message_of
from toolkit._util.messages import Message, Remedy
from toolkit.config.catalogue import UNDER
from toolkit.config.layers import leaves, lies_within
from toolkit.config.score_under.other_day import settings_under
from toolkit.model.problem import at_its_largest
from toolkit.model.rules.clashes import Clash
from toolkit.plugin_host.backends.choice import choose_backend
from toolkit.plugin_host.resolving import resolve
from toolkit.search.comparing.regret import under
from toolkit.search.comparing.transfer import refuse_other_bookings
from toolkit.search.goal import check_goal
from toolkit.search.refusals import refuse_hopeless_search
from toolkit.simulation.setup import Setup

#: The prices that name a day's own measures or types, which the other day may lack, and how each is emptied.
PRICES_OF_ONE_DAY = {"cost.extra": "{}", "cost.waiting_by_type": "null"}


def other_setup(setup: Setup, searches: bool) -> Setup:
    """The run under the settings of `score_under`.

    Raises:
        InputError: They cannot be used, or the run's schedule would not fit them.
    """
    stated = [key for key, _ in leaves(setup.settings.score_under or {})]
    with _naming_score_under(stated):
        settings = settings_under(setup.asked)
        refuse_other_bookings(setup.problem, settings.problem)
        other = Setup(settings, like=setup)
        if settings.max_mean_wait is not None:
            if "cost.waiting" in stated:
                raise InputError("max_mean_wait takes the place of cost.waiting. Give one of them.")
            check_goal(other)
        if searches:
            refuse_hopeless_search(other, resolve("strategy", settings.strategy))
        if other.backend is not None:
            largest = at_its_largest(other.problem).without_rules()
            choose_backend(other.backend, other.search_scenario(other.population.layout(largest)))
    return other


@contextmanager
def _naming_score_under(stated: list[str]) -> Iterator[None]:
    try:
        yield
    except Clash as clash:  # In a study, such a row fails by itself.
        raise Clash(under(message_of(clash))) from None
    except InputError as error:
        if isinstance(error, SettingError) and any(lies_within(error.setting, key) for key in stated):
            raise SettingError(f"{UNDER}{error.setting}", error.value, error.rule) from None
        message = under(message_of(error))
        if isinstance(error, SettingError) and error.setting in PRICES_OF_ONE_DAY:
            emptied = f"{UNDER}{error.setting}={PRICES_OF_ONE_DAY[error.setting]}"
            message = Message(message, Remedy(f" To drop the prices there, add {emptied}."))
        raise InputError(message) from None
