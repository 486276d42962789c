"""The templates that are easier to build than the recommended one, and what each costs."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby, pairwise

from toolkit.clinic.report.figures import UNSEEN, Figures, tenths
from toolkit.clinic.report.standing import is_unsure, recommended_figures
from toolkit.clinic.results.comparison import SlotsByType, Template
from toolkit.results.result import Result

#: By their fields in `Comparison`.
NAMES = {"by_type": "One slot length for each type", "simple": "The simple template"}


@dataclass(frozen=True)
class Offer:
    """One simpler template of a session, or those of a week together."""

    #: Its field in `Comparison`.
    field: str
    #: How to book it. For a week, in how many sessions there is one.
    how: str
    recommended: Figures
    figures: Figures
    is_adopted: bool

    @property
    def name(self) -> str:
        return NAMES[self.field]

    @property
    def cost(self) -> str:
        """In minutes against the recommended template."""
        wait = _difference(self.figures.wait, self.recommended.wait, "longer", "less", "as long")
        overtime = _difference(self.figures.overtime, self.recommended.overtime, "more", "less", "as much")
        return f"Against the recommended template, patients wait {wait}, with {overtime} overtime."

    def __str__(self) -> str:
        return f"{self.name}{', as adopted' if self.is_adopted else ''}: {self.how}. {self.cost}"


def offers(run: Result) -> list[Offer]:
    """There are none without advice."""
    comparison = run.comparison
    if comparison is None or run.schedule is None or is_unsure(run):
        return []
    templates: dict[str, tuple[Template, str]] = {}
    if comparison.by_type is not None:
        templates["by_type"] = comparison.by_type, _slots(comparison.by_type) + _order(comparison.by_type)
    if comparison.simple is not None:
        templates["simple"] = comparison.simple, _gaps(comparison.simple, run) + _order(comparison.simple)
    return [
        Offer(field, how, recommended_figures(run), Figures.of(template), comparison.adopted == field)
        for field, (template, how) in templates.items()
    ]


def offers_for_a_week(runs: Iterable[Result]) -> list[Offer]:
    """Each is the mean over the sessions that have it."""
    planned = [run for run in runs if run.schedule]
    if len(planned) == 1:
        return offers(planned[0])
    every = [offer for run in planned for offer in offers(run)]
    found = []
    for field in NAMES:
        own = [offer for offer in every if offer.field == field]
        if not own:
            continue
        how = "every session has one"
        if len(own) < len(planned):
            how = f"{len(own)} of the {len(planned)} sessions {'has' if len(own) == 1 else 'have'} one"
        recommended = Figures.mean([offer.recommended for offer in own])
        figures = Figures.mean([offer.figures for offer in own])
        found.append(Offer(field, how, recommended, figures, all(offer.is_adopted for offer in own)))
    return found


def sentences(runs: Iterable[Result]) -> list[str]:
    return [str(offer) for offer in offers_for_a_week(runs)]


def adopted_slots(run: Result) -> dict[str, float]:
    """Each type's minutes, if the session has adopted one slot length for each."""
    comparison = run.comparison
    if comparison is None or comparison.adopted != "by_type" or comparison.by_type is None:
        return {}
    return comparison.by_type.slots


def how_to_book(run: Result) -> list[str]:
    """For the desk of such a session."""
    if run.comparison is None or run.comparison.by_type is None or not adopted_slots(run):
        return []
    return [f"Slots: {_slots(run.comparison.by_type)}."]


def _slots(template: SlotsByType) -> str:
    """Such as "20 minutes for New, 10 for Return"."""
    parts: list[str] = []
    for name, minutes in template.slots.items():
        unit = "" if parts else " minutes"
        parts.append(f"{minutes:g}{unit} for {name or 'every patient'}")
    return ", ".join(parts)


def _order(template: Template) -> str:
    if len(set(template.sequence or ())) < 2:
        return ""
    assert template.sequence is not None
    runs = [(name, len(list(same))) for name, same in groupby(template.sequence)]
    return f", in the order {', '.join(f'{count} {name}' for name, count in runs)}"


def _gaps(template: Template, run: Result) -> str:
    """The usual gap is one that no break has lengthened."""
    breaks = run.problem.breaks if run.problem else ()
    first, *later = [following - start for start, following in pairwise(template.starts)] or [template.end]
    usual = min(later, default=first)
    words = f"a patient every {usual:.4g} minutes"
    if usual and not first:
        words += ", and two at the opening"
    elif abs(first - usual) >= 1e-6:
        words += f", but the second {first:.4g} after the first"
    if breaks:
        words += ", going on after a break"
    return words


def _difference(own: float, recommended: float, more: str, less: str, same: str) -> str:
    if abs(own - recommended) < UNSEEN:
        return same
    return f"{tenths(abs(own - recommended))} minutes {more if own > recommended else less}"
