"""The clinic's tasks give all booked patients one price of waiting."""

from toolkit._util.errors import SettingError
from toolkit.plugin_api.task import Job
from toolkit.plugin_host.pricing import Pricing
from toolkit.simulation.settings import RunSettings


def refuse_prices_by_patient(settings: RunSettings) -> None:
    """The tasks change who is booked where, and search at other prices of waiting than the user's."""
    prices = Pricing(settings.cost).prices
    if prices is None or not prices.differ_by_patient:
        return
    rule = (
        f"task={settings.task} gives all booked patients one price, cost.waiting. For prices of their own, "
        "use task=optimize."
    )
    if prices.waiting_by_patient is None:
        raise SettingError("cost.waiting_by_type", prices.waiting_by_type, rule)
    raise SettingError("cost.waiting_by_patient", prices.waiting_by_patient, rule)


def check_prices(job: Job[RunSettings]) -> None:
    refuse_prices_by_patient(job.settings)
