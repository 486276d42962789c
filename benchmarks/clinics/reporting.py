"""A line for each session of the invented clinics, and the figures that have targets."""

import multiprocessing
import os
import statistics
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from benchmarks.clinics.inventing import CLINICS
from benchmarks.clinics.judging import WEEKDAYS, Verdict, judge_clinic
from benchmarks.tools import report

HEADER = (
    f"  {'':<30}{'today waits':^14}{'template waits':^16}{'true overtime':^16}\n"
    f"  {'clinic, session':<22}{'advice':<8}"
    f"{'said':>6}{'true':>6}{'said':>9}{'true':>6}{'today':>9}{'new':>6}"
)


def report_clinics() -> None:
    numbers = list(range(CLINICS))
    if picked := os.environ.get("CLINICS"):
        numbers = [int(number) for number in picked.split(",")]
    print(HEADER)
    verdicts = []
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        for of_clinic in pool.map(partial(judge_clinic, longer=int(os.environ.get("LONGER", "1"))), numbers):
            verdicts += of_clinic
            print("\n".join(map(_line, of_clinic)), flush=True)
    _report_totals(verdicts)


def _line(verdict: Verdict) -> str:
    session = verdict.session
    name = f"{session.doctor.name.removeprefix('Dr ')} {WEEKDAYS[session.weekday]}"
    line = f"  {verdict.clinic:>2} {name:<19}{verdict.advice:<8}"
    notes = []
    if figures := verdict.figures:
        today = "-" if figures.predicted_today is None else f"{figures.predicted_today:.1f}"
        line += f"{today:>6}{figures.wait.before:6.1f}{figures.predicted:9.1f}{figures.wait.after:6.1f}"
        line += f"{figures.overtime.before:9.1f}{figures.overtime.after:6.1f}"
        if verdict.is_sure and not figures.is_close:
            notes.append("WRONG")
        if verdict.is_sure and figures.is_worse:
            notes.append("WORSE")
        if figures.more_patients:
            notes.append(f"{figures.more_patients:+} patients")
    if session.doctor.quirk:
        notes.append(f"not in the model: {session.doctor.quirk.value}")
    line += f"  {', '.join(notes)}"
    if verdict.reason:
        line += f"\n{'':8}{verdict.reason}"
    return line.rstrip()


def _report_totals(verdicts: list[Verdict]) -> None:
    sure = [verdict.figures for verdict in verdicts if verdict.is_sure]
    changes = [verdict.figures for verdict in verdicts if verdict.advice == "change"]
    expressible = [not verdict.is_sure for verdict in verdicts if verdict.session.doctor.quirk is None]
    others = [not verdict.is_sure for verdict in verdicts if verdict.session.doctor.quirk is not None]
    report("Advice whose wait is within 15% or a minute", _share([each.is_close for each in sure]), "all")
    report("Changes that make things worse", _share([each.is_worse for each in changes]), "none")
    report(
        "Unsure or refused, of the sessions that the model can express", _share(expressible), "20% or less"
    )
    report("Unsure or refused, of the others", _share(others))
    if not changes:
        return
    for name in ("wait", "overtime"):
        before = statistics.fmean(getattr(each, name).before for each in changes)
        after = statistics.fmean(getattr(each, name).after for each in changes)
        report(f"The true {name} where a change is advised", f"{before:.1f} → {after:.1f} minutes")


def _share(flags: list[bool]) -> str:
    if not flags:
        return "no such session"
    return f"{sum(flags)} of {len(flags)}, {statistics.fmean(flags):.0%}"
