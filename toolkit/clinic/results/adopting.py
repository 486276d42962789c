"""Putting another template in the recommended one's place. The command line and the page share this."""

from dataclasses import replace
from itertools import pairwise

from toolkit.clinic.results.comparison import Comparison, Template
from toolkit.model.schedule import Schedule, tidy
from toolkit.results.result import Evaluation, Result

#: What `Comparison.adopted` calls times that the user has chosen.
OWN = "own"


def offered(run: Evaluation, name: str) -> Template | None:
    """The template "by_type" or "simple", if the session has one."""
    if run.comparison is None or run.advice == "unsure":
        return None
    return {"by_type": run.comparison.by_type, "simple": run.comparison.simple}[name]


def adopted(run: Evaluation, name: str) -> Evaluation:
    """The session with a template that is `offered`, and the figures that it was offered with."""
    template = offered(run, name)
    assert template is not None
    found = Evaluation(
        strategy=run.strategy,
        backend=run.backend,
        sampling=run.sampling,
        cost_model=run.cost_model,
        unit_costs=run.unit_costs,
        problem=run.problem,
        schedule=as_a_schedule(template),
        estimate=template.estimate,
        experience=template.experience,
    )
    return in_place_of(run, found, name)


def in_place_of(recommended: Evaluation, found: Evaluation, name: str = OWN) -> Evaluation:
    """Another template for the same session, beside the same today. Unsure advice stays unsure."""
    comparison = recommended.comparison or Comparison()
    today = recommended.today
    if today is not None:
        today = replace(today, saving=None)
    replaced = None if recommended.advice == "unsure" else as_a_template(recommended)
    comparison = replace(
        comparison,
        equal=comparison.equal and replace(comparison.equal, saving=None),
        alternatives=(),
        today_is_best=False,
        adopted=name,
        recommended=replaced,
    )
    warnings = found.warnings
    if sum(found.schedule.patients) == sum(recommended.schedule.patients):  # Else they may no longer be true.
        warnings = tuple(dict.fromkeys((*recommended.warnings, *warnings)))
    return replace(
        found,
        label=recommended.label,
        row=recommended.row,
        status=recommended.status,
        reason=recommended.reason,
        warnings=warnings,
        session=recommended.session,
        today=today,
        comparison=comparison,
        advice=recommended.advice,
        cost_of_rules=None,
    )


def as_a_schedule(template: Template) -> Schedule:
    """With a block for each patient."""
    lengths = tuple(tidy(later - start) for start, later in pairwise([*template.starts, template.end]))
    return Schedule(lengths, (1,) * len(lengths), template.sequence)


def as_a_template(run: Result) -> Template:
    """A baseline that is kept is shown with the baseline's own figures, so it has those here too."""
    scored: Template | Result = run
    if run.comparison is not None and run.comparison.today_is_best and run.comparison.within_overtime:
        scored = run.today or run.comparison.equal or run
    schedule = run.schedule
    assert schedule is not None and scored.estimate is not None and scored.experience is not None
    starts = [
        start for start, size in zip(schedule.starts, schedule.patients, strict=True) for _ in range(size)
    ]
    return Template(tuple(starts), schedule.end, schedule.sequence, scored.estimate, scored.experience)
