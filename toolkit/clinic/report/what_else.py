"""What else would help, in the same minutes as the template."""

from collections.abc import Sequence

from toolkit.clinic.report.figures import UNSEEN, Figures, tenths
from toolkit.clinic.report.standing import has_todays_times, is_adopted, is_unsure, recommended_figures
from toolkit.clinic.results.comparison import LESS_TURNOVER, PUNCTUAL_START, Template, WhatIf
from toolkit.report.formats import Clock
from toolkit.report.table import Table
from toolkit.results.result import Result

ONE_FEWER = "one_patient_fewer"
WORDS = {
    PUNCTUAL_START: "Starting on time",
    LESS_TURNOVER: "Halving the time between visits",
    ONE_FEWER: "Booking one patient fewer, at new times,",
}


def sentences(runs: Sequence[Result]) -> list[str]:
    """Over all these sessions, the greatest help first. A session without that habit stays as it is."""
    advised = [run for run in runs if run.schedule and not is_unsure(run)]
    if not advised:
        return []
    planned = Figures.mean([recommended_figures(run) for run in advised])
    helping = []
    for change, words in WORDS.items():
        changed = [_changed(run).get(change) for run in advised]
        figures = [_after(run, template) for run, template in zip(advised, changed, strict=True)]
        after = Figures.mean(figures)
        if any(changed) and after.wait < planned.wait - UNSEEN:
            helping.append((after.wait, after.overtime, words, _how(advised, changed)))
    found = [
        f"{words} would cut the mean wait from {tenths(planned.wait)} to {tenths(wait)} minutes"
        f"{_overtime(planned.overtime, overtime)}.{how}"
        for wait, overtime, words, how in sorted(helping)
    ]
    if found and any(map(is_adopted, advised)):
        found.append("Those gains start from the recommended template, and not from the one that you chose.")
    return found


def table(run: Result, clock: Clock) -> Table:
    """The changes of the doctor's habits. Other numbers of patients have a table of their own."""
    rows = []
    if run.comparison is not None and run.comparison.what_ifs and not is_unsure(run):
        rows.append({"Change": "None", **recommended_figures(run).shown(clock)})
        for each in run.comparison.what_ifs:
            name = f"{WORDS.get(each.change, each.change)} ({tenths(each.minutes)} min less)"
            if _keeps_todays_times(run, each):
                name += ", at today's times"
            rows.append({"Change": name, **_after(run, each).shown(clock)})
    template = "the recommended" if is_adopted(run) else "this"
    return Table.of(f"What else would help, with {template} template", rows, text_columns=["Change"])


def _how(runs: Sequence[Result], changed: Sequence[Template | None]) -> str:
    """The habit's size, and whether the gain takes today's times. It begins with a space."""
    what_ifs = [(run, each) for run, each in zip(runs, changed, strict=True) if isinstance(each, WhatIf)]
    late = [each.minutes for _, each in what_ifs if each.change == PUNCTUAL_START]
    words = ""
    if any(_keeps_todays_times(run, each) for run, each in what_ifs):
        where = "" if len(runs) == 1 else " in the sessions where they would then be better"
        words += f" That figure is with today's times{where}."
    if late:
        words += f" The late start is now {sum(late) / len(late):.0f} minutes on average."
    return words


def _keeps_todays_times(run: Result, what_if: WhatIf) -> bool:
    return run.today is not None and what_if.starts == run.today.starts and not has_todays_times(run)


def _changed(run: Result) -> dict[str, Template]:
    if run.comparison is None or run.schedule is None:
        return {}
    changed: dict[str, Template] = {each.change: each for each in run.comparison.what_ifs}
    recommended = run.comparison.recommended
    booked = sum(run.schedule.patients) if recommended is None else len(recommended.starts)
    for template in run.comparison.numbers:
        if len(template.starts) == booked - 1:
            changed[ONE_FEWER] = template
    return changed


def _after(run: Result, template: Template | None) -> Figures:
    if template is None:
        return recommended_figures(run)
    return Figures.of(template)


def _overtime(before: float, after: float) -> str:
    if abs(after - before) <= UNSEEN:
        return ""
    if after > before:
        return f", but raise overtime from {tenths(before)} to {tenths(after)}"
    return f", and overtime from {tenths(before)} to {tenths(after)}"
