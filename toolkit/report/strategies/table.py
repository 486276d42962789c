"""The share solved, by day and strategy: as a table, as CSV files and for LaTeX."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, fields

from toolkit.report.csv_files import as_csv
from toolkit.report.strategies.gaps import SOLVED, Contest, Progress, Spent, quantile
from toolkit.report.strategies.method import method_in_words
from toolkit.report.summary.latex import as_latex, tabular
from toolkit.report.table import Table
from toolkit.results.study import Study

TEX_HEADING = "% Written by appointment-toolkit: strategies at equal numbers of evaluations."
GAP_COLUMNS = ("day", "strategy", "seed", "evaluations", "seconds", "true_cost", "gap")
BUDGET = "max_evaluations"
WITHIN = f"{SOLVED:.0%}"
#: In place of a median that is infinite.
NEVER = "-"


@dataclass(frozen=True)
class Line:
    """One strategy on one day. The fields are the columns of strategies.csv."""

    day: str
    strategy: str
    runs: int
    without_result: int
    proved_optimum: bool
    share_solved: float
    median_gap: float
    lower_quartile_gap: float
    upper_quartile_gap: float
    median_evaluations: float
    median_seconds: float
    evaluations_to_solve: float
    seconds_to_solve: float

    @classmethod
    def of(cls, contest: Contest, strategy: str) -> "Line":
        runs = contest.strategies[strategy]
        gaps = [each.final_gap for each in runs]
        return cls(
            day=contest.name,
            strategy=strategy,
            runs=len(runs),
            without_result=sum(not each.gaps for each in runs),
            proved_optimum=contest.is_proved,
            share_solved=sum(gap <= SOLVED for gap in gaps) / len(runs),
            median_gap=quantile(gaps, 0.5),
            lower_quartile_gap=quantile(gaps, 0.25),
            upper_quartile_gap=quantile(gaps, 0.75),
            median_evaluations=_median_in_all(runs, Spent.EVALUATIONS),
            median_seconds=_median_in_all(runs, Spent.SECONDS),
            evaluations_to_solve=quantile([each.to_solve(Spent.EVALUATIONS) for each in runs], 0.5),
            seconds_to_solve=quantile([each.to_solve(Spent.SECONDS) for each in runs], 0.5),
        )

    def cells(self) -> dict[str, str]:
        solved = round(self.share_solved * self.runs)
        return {
            "Day": self.day,
            "Strategy": self.strategy,
            f"Within {WITHIN}": f"{solved}/{self.runs}",
            "Median gap, %": _shown(100 * self.median_gap, ",.2f"),
            f"Evaluations to {WITHIN}": _shown(self.evaluations_to_solve, ",.1f").removesuffix(".0"),
            f"Seconds to {WITHIN}": _shown(self.seconds_to_solve, ".3f"),
        }


LINE_COLUMNS = tuple(field.name for field in fields(Line))
#: The files that it writes, each with its first line.
FIRST_LINES = {
    "strategies.csv": ",".join(LINE_COLUMNS),
    "strategies.tex": TEX_HEADING,
    "gaps.csv": ",".join(GAP_COLUMNS),
}


def budgets_of(study: Study) -> set[int]:
    """The values of `max_evaluations` that were set: for the study, in its rows, or by varying it."""
    rows = [row for row in study.config.get("rows") or () if isinstance(row, Mapping)]
    usual = {row.get(BUDGET, study.config.get(BUDGET)) for row in rows or [{}]}
    budgets = set()
    for run in study:
        budgets |= {run.varied[BUDGET]} if BUDGET in run.varied else usual
    return {int(budget) for budget in budgets if isinstance(budget, int | float)}


def solved_table(contests: Sequence[Contest], budgets: Collection[int], most: int) -> Table:
    """If there are too many lines, those of all the days together come first."""
    if sum(len(contest.strategies) for contest in contests) > most:
        contests = sorted(contests, key=lambda contest: not contest.is_pooled)
    rows = [line.cells() for line in _lines(contests)]
    return Table.of(_title(budgets), rows, text_columns=["Day", "Strategy"], most=most)


def notes(contests: Sequence[Contest]) -> list[str]:
    """What is said below the table."""
    medians = f'The last two columns are medians, with "{NEVER}" if half of the runs or more never got there.'
    return [*method_in_words(contests), medians]


def files(contests: Sequence[Contest], budgets: Collection[int]) -> dict[str, str | bytes]:
    return {
        "strategies.csv": as_csv([asdict(line) for line in _lines(contests)], LINE_COLUMNS),
        "strategies.tex": _as_tex(contests, budgets),
        "gaps.csv": _gaps_csv(contests),
    }


def _lines(contests: Sequence[Contest]) -> list[Line]:
    return [Line.of(contest, strategy) for contest in contests for strategy in contest.strategies]


def _title(budgets: Collection[int]) -> str:
    if not budgets:
        return "The strategies at the end of their searches"
    if len(budgets) == 1:
        return f"The strategies with a budget of {max(budgets):,} evaluations"
    return f"The strategies with budgets of {min(budgets):,} to {max(budgets):,} evaluations"


def _as_tex(contests: Sequence[Contest], budgets: Collection[int]) -> str:
    """The notes are comments, from which an author can write the caption."""
    within = as_latex(WITHIN)
    header = ["Day", "Strategy", f"Within {within}", r"Gap (\%)"]
    header += [f"Evaluations to {within}", f"Seconds to {within}"]
    rows = []
    for contest in contests:
        for place, line in enumerate(_lines([contest])):
            cells = [as_latex(cell) for cell in line.cells().values()]
            if place:
                cells[0] = ""
            rows.append(["--" if cell == NEVER else cell for cell in cells])
    said = [f"{_title(budgets)}.", "The gap is the median.", *notes(contests)]
    comments = "".join(f"% {' '.join(sentence.split())}\n" for sentence in said)
    return f"{TEX_HEADING}\n{comments}{tabular('llrrrr', header, rows)}"


def _gaps_csv(contests: Sequence[Contest]) -> bytes:
    """Every checkpoint, for figures of one's own."""
    rows = []
    for contest in contests:
        if contest.is_pooled:
            continue
        for strategy, runs in contest.strategies.items():
            for each in runs:
                for point, gap in zip(each.checkpoints, each.gaps, strict=True):
                    cells = (
                        contest.name,
                        strategy,
                        each.seed,
                        point.evaluations,
                        point.seconds,
                        point.cost,
                        gap,
                    )
                    rows.append(dict(zip(GAP_COLUMNS, cells, strict=True)))
    return as_csv(rows, GAP_COLUMNS)


def _median_in_all(runs: Sequence[Progress], spent: Spent) -> float:
    """A run with no result counts as having spent nothing."""
    return quantile([spent.at(each.checkpoints[-1]) if each.gaps else 0 for each in runs], 0.5)


def _shown(value: float, form: str) -> str:
    return format(value, form) if math.isfinite(value) else NEVER
