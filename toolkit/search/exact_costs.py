"""Whether a run's day has exact costs, whichever backend it was searched on."""

from toolkit.model.problem import at_its_largest
from toolkit.plugin_host.backends.choice import our_exact_backend
from toolkit.plugin_host.plugin import Plugin
from toolkit.simulation.setup import Setup


def exact_backend(setup: Setup) -> Plugin | None:
    """The backend that gives the exact costs of the run's own day, if one does."""
    if setup.backend is not None and setup.backend.get("exact"):
        return setup.backend
    if setup.model is not None or setup.strangers_backend is not None:
        return None
    largest = at_its_largest(setup.problem)
    return our_exact_backend(setup.search_scenario(setup.population.layout(largest)))
