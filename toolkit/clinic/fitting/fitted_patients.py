"""From a log to the patients of a problem: how long they take, whether they come, and when."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from toolkit._util.arrays import Flags, Floats
from toolkit._util.json_types import JsonObject
from toolkit.clinic.fitting import default_families
from toolkit.clinic.fitting.evidence import Evidence
from toolkit.clinic.fitting.families import fitted_distribution, mixture_of, widened
from toolkit.clinic.fitting.rates import lateness, no_show_rate
from toolkit.clinic.fitting.trend import Trend, trend
from toolkit.clinic.log.visit_log import FEWEST_ROWS, VisitLog
from toolkit.clinic.settings.left_to_log import NO_SHOW, PACE, TYPES, Family, LeftToLog
from toolkit.clinic.settings.of_tasks import LogTaskSettings
from toolkit.clinic.settings.type_settings import with_settings
from toolkit.model.patient_types import PatientType, interleaved
from toolkit.plugin_host.random_time import ServiceTime
from toolkit.simulation.settings import RunSettings
from toolkit.tabular.table import folded

#: A doctor's type with fewer visits borrows from the other doctors.
THIN = 30


@dataclass(frozen=True, eq=False)
class FittedPatients:
    """What a log says of its patients. A part is None if the log does not supply it."""

    #: The two distributions are settings, as a user would write them.
    service: JsonObject | None
    no_show: float
    lateness: JsonObject | None
    #: Their counts are in proportion to the log's bookings.
    types: list[PatientType] | None
    #: The names of the types that borrow from other doctors' visits.
    borrowing: list[str]
    trend: Trend

    def in_day(
        self, settings: LogTaskSettings, counts: Sequence[int] | None = None, shares: Sequence[float] = ()
    ) -> LogTaskSettings:
        """The settings, with these patients wherever they were left to the log.

        Args:
            settings: What the user asked for.
            counts: How many to book of each of the log's types. By default they follow the log's own mix.
            shares: Each type's share of the bookings. With them, a type that gets no slot joins another.
        """
        problem = settings.problem
        left = settings.left_to_log
        if TYPES in left:
            types = self._counted(settings, counts)
            sequence = left.sequence
            if types and shares and sequence is None:
                types = _with_rare_ones(types, shares)
        else:
            types = self.completed(problem.types)
            sequence = problem.sequence
        no_show = problem.no_show
        if NO_SHOW in left:
            no_show = self.no_show
            if types and all(each.no_show is not None for each in types):
                no_show = 0.0  # Every type has a rate of its own.
        problem = replace(
            problem,
            types=types,
            sequence=sequence,
            no_show=no_show,
            lateness=self.lateness if left.lateness else problem.lateness,
            pace=self.trend.pace or problem.pace,
        )
        service = self.service or settings.distribution
        if types and all(each.service is not None for each in types) and not problem.expected_walk_ins:
            service = RunSettings.distribution  # Nobody's time is drawn from it.
        return replace(settings, problem=problem, distribution=service)

    def with_more_spread(self, sd: float) -> "FittedPatients":
        """As if each visit also had an independent part with this standard deviation, and a mean of 0."""
        types = self.types and [replace(each, service=widened(each.service, sd)) for each in self.types]
        return replace(self, service=widened(self.service, sd), types=types)

    def completed(self, typed: Sequence[PatientType] | None) -> list[PatientType] | None:
        """The user's types. One that is named as in the log gets from the log what they have left out."""
        if not typed:
            return None
        logged = {folded(each.name): each for each in self.types or ()}
        types = []
        for patient_type in typed:
            fitted = logged.get(folded(patient_type.name), patient_type)
            if patient_type.service is None:
                patient_type = replace(patient_type, service=fitted.service)
            if patient_type.no_show is None:
                patient_type = replace(patient_type, no_show=fitted.no_show)
            types.append(patient_type)
        return types

    def _counted(self, settings: LogTaskSettings, counts: Sequence[int] | None) -> list[PatientType] | None:
        """The log's types, with counts that add up to a number of patients that the problem allows."""
        if self.types is None:
            return None
        allowed = settings.problem.numbers
        sequence = settings.left_to_log.sequence
        if sequence is not None and len(sequence) in allowed:
            in_sequence = Counter(map(str, sequence))
            counts = [in_sequence[each.name] for each in self.types]
        if counts is None or sum(counts) not in allowed:
            if counts is None or not any(counts):
                counts = [each.count for each in self.types]
            counts = whole_mix(counts, allowed[len(allowed) // 2])
        return [replace(each, count=count) for each, count in zip(self.types, counts, strict=True)]


def whole_mix(shares: Sequence[float], patients: int) -> list[int]:
    """Whole numbers in proportion to the shares, which add up to `patients`."""
    counts = Counter(interleaved(shares, patients))
    return [counts[code] for code in range(len(shares))]


def _with_rare_ones(types: list[PatientType], shares: Sequence[float]) -> list[PatientType]:
    """A type that gets no slot still brings work. It joins the booked type whose mean is nearest."""
    means = {}
    for code, patient_type in enumerate(types):
        if patient_type.service and shares[code]:
            means[code] = ServiceTime(patient_type.service).mean
    # For each type that has slots, the types that fill them.
    members = {code: [code] for code in means if types[code].count}
    if not members:
        return types
    for code, mean in means.items():
        if code not in members:
            distances = {booked: abs(means[booked] - mean) for booked in members}
            members[min(distances, key=distances.__getitem__)].append(code)
    joined = list(types)
    for booked, codes in members.items():
        if len(codes) > 1:
            parts = [types[code].service for code in codes]
            weights = [round(shares[code], 4) for code in codes]
            joined[booked] = replace(types[booked], service=mixture_of(parts, weights))
    return joined


def fit_patients(log: VisitLog, settings: LogTaskSettings, evidence: Evidence) -> FittedPatients:
    """Fit what the settings leave to the log. The pace comes first, and the rest is fitted without it."""
    left = settings.left_to_log
    within_day = trend(log, evidence.days, with_pace=PACE in left)
    types = None
    borrowing: list[str] = []
    if log.types is not None and (TYPES in left or settings.problem.types is not None):
        types, borrowing = _types(log, within_day.minutes, evidence, left)
    return FittedPatients(
        service=fitted_service(log, within_day.minutes[evidence.fitted], left.service),
        no_show=no_show_rate(log, evidence.known) or 0.0,
        lateness=_lateness(log, evidence.known, left.lateness),
        types=with_settings(types, left.type_settings),
        borrowing=borrowing,
        trend=within_day,
    )


def fitted_service(log: VisitLog, minutes: Floats, wanted: Family | None) -> JsonObject | None:
    """The distribution of visits like these, as a setting. It is None unless that is left to the log."""
    if wanted is None:
        return None
    if not log.has_durations:
        return {"name": wanted.name, **wanted.options}
    return fitted_distribution(wanted, minutes)


def _lateness(log: VisitLog, rows: Flags, wanted: Family | None) -> JsonObject | None:
    if wanted is None:
        return None
    found = lateness(log, rows)
    options = {"mean": 0.0}
    if found is not None:
        options["mean"] = found.mean
        if found.sd:
            options["sd"] = found.sd
    if wanted.options:
        return {"name": default_families.LATENESS, **wanted.over(options)}
    if found is None or not any(options.values()):  # Patients are punctual, for all that the log says.
        return None
    return {"name": found.name, **options}


def _types(
    log: VisitLog, minutes: Floats, evidence: Evidence, left: LeftToLog
) -> tuple[list[PatientType], list[str]]:
    """The log's types, and the names of those that borrow from other doctors."""
    assert log.types is not None
    used = log.ledger.used
    lenders = np.zeros_like(used) if evidence.lenders is None else evidence.lenders
    types = []
    borrowing = []
    for code, name in enumerate(log.types.names):
        of_type = log.types.codes == code
        own = of_type & evidence.fitted
        sample = minutes[own]
        if len(sample) < FEWEST_ROWS:  # Too few on the like days, so all days count.
            sample = minutes[of_type & used & evidence.known]
        rated = evidence.known
        lent = of_type & used & lenders
        if len(sample) < THIN and lent.any():
            sample = np.append(sample, minutes[lent] * _slowness(log, evidence.fitted, used & lenders))
            rated = rated | lenders
            if own.any():
                borrowing.append(name)

        rate = no_show_rate(log, rated, code)
        # A type that often stays away was booked more often than it was seen. Only the proportions matter.
        booked = round(100 * own.sum() / max(1 - (rate or 0), 0.01))
        service = None
        if len(sample) >= FEWEST_ROWS and log.has_durations:
            service = fitted_service(log, sample, left.service)
        if len(sample) < FEWEST_ROWS or NO_SHOW not in left:
            rate = None
        types.append(PatientType(name, booked, service, rate))
    return types, borrowing


def _slowness(log: VisitLog, own: Flags, others: Flags) -> float:
    """How many times as long this doctor takes as the others do for the same types.

    It is the sum of the doctor's durations, over the sum of the others' mean for the type of each of those
    visits. With too few visits of types that both have, it is 1.
    """
    assert log.types is not None
    codes = log.types.codes
    types = len(log.types.names)
    their_visits = np.bincount(codes[others], minlength=types)
    their_means = np.bincount(codes[others], log.minutes[others], types) / np.maximum(their_visits, 1)
    shared = own & (their_visits[codes] > 0)
    expected = float(their_means[codes[shared]].sum())
    if shared.sum() >= FEWEST_ROWS and expected > 0:
        return float(log.minutes[shared].sum()) / expected
    return 1.0
