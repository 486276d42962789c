"""The clinic's tasks give all booked patients one price of waiting, and price no model's own measures."""

from toolkit._util.errors import SettingError
from toolkit.model.weights import patients_own_prices
from toolkit.plugin_api.task import Job
from toolkit.plugin_host.costs.pricing import Pricing
from toolkit.simulation.settings import RunSettings

#: The options of a cost that the clinic's tasks refuse.
PRICE_LISTS = ("waiting_by_type", "waiting_by_patient", "extra")


def refuse_price_lists(settings: RunSettings) -> None:
    """The tasks change who is booked where, and search at other prices of waiting than the user's."""
    prices = Pricing(settings.cost).prices
    if prices is None:
        return
    if prices.extra:
        rule = f"it prices a model's own measures, and task={settings.task} plans the built-in day."
        raise SettingError("cost.extra", prices.extra, rule)
    own = patients_own_prices(prices)
    if own is None:
        return
    rule = (
        f"task={settings.task} gives all booked patients one price of waiting. For prices of their own, "
        "use task=optimize."
    )
    raise SettingError(own.key, own.value, rule)


def check_prices(job: Job[RunSettings]) -> None:
    refuse_price_lists(job.settings)
