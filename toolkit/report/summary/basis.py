"""What a cost rests on. Costs on different bases are never averaged, or drawn in one chart."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Self, TypeVar

from toolkit.results.result import Result

Run = TypeVar("Run", bound=Result)


@dataclass(frozen=True)
class Basis:
    #: "exact", "simulated" or "replayed".
    method: str
    #: Each has units of its own. It is empty if the study has only one.
    cost_model: str

    @classmethod
    def of(cls, run: Result) -> Self:
        """That of the run's own estimate."""
        return cls(run.estimate.method if run.estimate else "", _cost_model(run))

    def apart_from(self, bases: Collection["Basis"]) -> str:
        """What sets it apart among these, such as "exact" or "simulated, quadratic"."""
        words = []
        if any(other.method != self.method for other in bases):
            words.append(self.method)
        if any(other.cost_model != self.cost_model for other in bases):
            words.append(self.cost_model or "the study's own cost")
        return ", ".join(words)


def by_basis(runs: Iterable[Run]) -> dict[str, list[Run]]:
    """The runs whose own costs go together, by what sets them apart from the others."""
    alike: dict[Basis, list[Run]] = defaultdict(list)
    for run in runs:
        alike[Basis.of(run)].append(run)
    return {basis.apart_from(alike): some for basis, some in alike.items()}


def titled(title: str, basis: str) -> str:
    """A chart's title, with what `apart_from` says of its costs."""
    if not basis:
        return title
    return f"{title} ({basis})"


def _cost_model(run: Result) -> str:
    """The jobs of a sweep know nothing of each other, so there only the varied settings tell."""
    if run.cost_model:
        return run.cost_model
    chosen = run.varied.get("cost.name", run.varied.get("cost", ""))
    if isinstance(chosen, dict):
        chosen = chosen.get("name", "")
    return re.split("[ #]", str(chosen))[0]  # Its options or its number may follow.
