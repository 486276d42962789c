"""Whether a day's measures hold all that its cost prices."""

from toolkit._util import check
from toolkit._util.errors import InputError, SettingError
from toolkit.plugin_host.costs.pricing import Pricing
from toolkit.plugin_host.models.day_model import DayModel


def refuse_missing_measures(pricing: Pricing, model: DayModel | None) -> None:
    """Raise `InputError` if the cost needs what the model does not give. None is the built-in day."""
    prices = pricing.prices
    for name in prices.extra if prices else ():
        if model is None:
            rule = (
                "it prices a model's own measures, and the built-in day has none. Set model. If the model is "
                "only in score_under, give the price as score_under.cost.extra."
            )
            raise SettingError("cost.extra", prices and prices.extra, rule)
        known = model.own_measures
        if name not in known:
            has = f"Its own measures are {', '.join(known)}." if known else "It has none of its own."
            rule = f"the {model.plugin} has no measure called {name}.{check.suggestion(name, known)} {has}"
            raise SettingError("cost.extra", prices and prices.extra, rule)
    if model is None:
        return
    if "waits" not in model.gives:
        remedy = f"which the {model.plugin} does not give. Have it return waits, or"
        if pricing.needs == "patients":
            raise InputError(f"The {pricing.plugin} needs each patient's wait, {remedy} choose another cost.")
        if prices and prices.differ_by_patient:
            raise InputError(f"Prices for single patients need each one's wait, {remedy} use cost.waiting.")
    if pricing.unit_costs.get("revenue") and "seen" not in model.gives:
        rule = f"the {model.plugin} does not say how many patients are seen. Have it return seen."
        raise SettingError("cost.revenue", pricing.unit_costs["revenue"], rule)
