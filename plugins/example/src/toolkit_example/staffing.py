"""A task with its own settings, section of results and report. Only `summary` and `run` are required."""

from dataclasses import dataclass, replace

from toolkit import SettingError, Solution, Study
from toolkit.plugin import Job, Report, RunSettings, Table, Task, setting


@dataclass(frozen=True, kw_only=True)
class StaffingSettings(RunSettings):
    teams: tuple[int, ...] = setting((1, 2, 3), "The numbers of doctors to try.")
    wage: float = setting(40.0, "What one doctor costs for the day, beside idle time and overtime.")


@dataclass(frozen=True)
class Staffing:
    """The section `staffing` of results.json."""

    #: The cheapest number of doctors.
    doctors: int
    #: For each of the `teams`, its schedule's expected cost plus its wages.
    totals: tuple[float, ...]


class StaffingReport(Report):
    def findings(self) -> list[str | Table]:
        staffing: Staffing | None = self.study.sections.get("staffing")
        if staffing is None:  # The study was stopped on the way.
            return []
        rows = [
            {"Team": run.label, "Cost with wages": f"{total:.1f}"}
            for run, total in zip(self.study, staffing.totals, strict=True)
        ]
        return [f"The cheapest team has doctors={staffing.doctors}.", Table.of("Staffing", rows)]


def check_teams(job: Job[StaffingSettings]) -> None:
    if job.settings.problem.doctors != 1:
        raise SettingError(
            "problem.doctors", job.settings.problem.doctors, "task=staffing chooses it. Set teams."
        )
    teams = job.settings.teams
    if not teams or min(teams) < 1:
        raise SettingError("teams", teams, "it must list numbers of doctors from 1 up, such as [1,2].")


def run_staffing(job: Job[StaffingSettings]) -> Study:
    teams = job.settings.teams
    runs: list[Solution] = []
    totals = []
    for doctors in teams:
        job.begin(f"doctors={doctors}", len(runs), len(teams))
        solution = job.solve(problem=replace(job.settings.problem, doctors=doctors))
        runs.append(replace(solution, label=f"doctors={doctors}"))
        totals.append(solution.estimate.cost.mean + job.settings.wage * doctors)
        job.keep(Study(tuple(runs)))
    staffing = Staffing(teams[totals.index(min(totals))], tuple(totals))
    return Study(tuple(runs), sections={"staffing": staffing})


STAFFING = Task(
    summary="Find the number of doctors with the lowest cost, wages included.",
    title="How many doctors",
    run=run_staffing,
    check=check_teams,
    settings=StaffingSettings,
    sections={"staffing": Staffing},
    report=StaffingReport,
)
