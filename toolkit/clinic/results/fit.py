"""What a visit log says. Times are minutes."""

from dataclasses import dataclass, field

from toolkit._util.json_types import JsonObject
from toolkit.clinic.results.record import Record
from toolkit.results.study import Study

#: Why a row is flagged if its day cannot be read.
NO_DAY = "it has no readable day, so it is in no session and no backtest"


@dataclass(frozen=True)
class Moments:
    """The mean and standard deviation of the log's rows, and the name of the family that fits them best."""

    name: str
    mean: float
    sd: float = 0.0


@dataclass(frozen=True)
class RankedFamily:
    """A family of distributions, as it was fitted to the visits."""

    name: str
    options: JsonObject
    #: Akaike's criterion, counted from the best family's. None for a family that cannot be fitted.
    aic: float | None
    #: The largest distance between the two CDFs.
    distance: float | None
    #: The share expected in each bar of the histogram.
    expected: tuple[float, ...] = field(repr=False)


@dataclass(frozen=True)
class Histogram:
    """The visits' lengths. Each share is that of the visits between two neighbouring edges."""

    edges: tuple[float, ...]
    shares: tuple[float, ...]


@dataclass(frozen=True)
class TypeFit:
    """The visits of one type. With too few of them, it has no family's `name`, ranking or histogram."""

    count: int
    name: str | None
    mean: float
    sd: float
    ranking: tuple[RankedFamily, ...] = field(repr=False)
    histogram: Histogram | None = field(repr=False)
    no_show: float | None = None


@dataclass(frozen=True)
class Visits:
    """Some of one doctor's visits."""

    count: int
    mean: float
    sd: float
    no_show: float | None
    #: True if they are so few that the plan also rests on other doctors' visits of this type.
    borrowed: bool = False


@dataclass(frozen=True)
class DoctorFit:
    """One doctor's visits, in all and by type. The other fields are those of `Fit`."""

    visits: Visits
    types: dict[str, Visits]
    lateness: Moments | None
    pace: tuple[float, float] | None
    correlation: float | None
    doctor_lateness: Moments | None = None
    turnover: float | None = None


@dataclass(frozen=True)
class Lines:
    """Lines of the log, and what is the matter with them."""

    reason: str
    lines: tuple[int, ...] = field(repr=False)


@dataclass(frozen=True, eq=False)
class Fit(Record):
    """What a visit log says. It is also the dictionary `fit` of results.json."""

    _keeps_nulls = True

    #: Every row below the header.
    rows_read: int
    #: Those that gave a visit.
    rows_used: int
    #: The visits' `mean` and `sd`, and the `name` of the family that ranks first.
    service: Moments
    #: The share of the appointments that were missed. None if the log does not tell.
    no_show: float | None
    #: The `mean` and `sd` of arrival minus appointment.
    lateness: Moments | None
    #: For each type: its `count`, `mean`, `sd`, `no_show` and `ranking`.
    types: dict[str, TypeFit]
    #: The families of distribution, best first, each with its `options` and `aic`.
    ranking: tuple[RankedFamily, ...] = field(repr=False)
    #: The visits' lengths, as `edges` and `shares`.
    histogram: Histogram | None = field(repr=False)
    #: The header that was used for each role, such as "duration".
    columns: dict[str, str]
    #: Lines that were not used, in groups that each have a `reason`.
    left_out: tuple[Lines, ...] = field(repr=False)
    #: Lines that were used, but deserve a look.
    flagged: tuple[Lines, ...] = field(repr=False)
    #: What was assumed in reading the log.
    notes: tuple[str, ...]
    #: In words, the visits that `settings` rest on.
    fitted_to: str
    #: The fitted day, as `toolkit.run` and a problem file take it.
    settings: JsonObject = field(repr=False)
    #: The file's name.
    log_name: str | None = None
    #: Its first and last date, if its days are dates.
    dates: tuple[str, str] | None = None
    #: If visits change through the day: the factors on the first and on the last patient's.
    pace: tuple[float, float] | None = None
    #: Between two visits of one day, if there is a clear one. The plan does not model it.
    correlation: float | None = None
    #: For a week: each doctor's own fit. The name is "" if the log names no doctor.
    doctors: dict[str, DoctorFit] = field(default_factory=dict, repr=False)
    #: What the user should know before trusting a plan.
    warnings: tuple[str, ...] = ()
    #: The words in the column of statuses that were not understood, with their counts.
    unknown_statuses: dict[str, int] = field(default_factory=dict, repr=False)
    #: The `mean` and `sd` of the minutes from the opening to the doctor's start, if the log shows those.
    doctor_lateness: Moments | None = field(default=None, kw_only=True)
    #: The mean minutes between two visits when a patient was waiting, if the log shows those.
    turnover: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.lateness and not self.lateness.sd:  # As a setting, a constant takes no sd.
            del self["lateness"]["sd"]

    def _repr_html_(self) -> str:
        return Study(fit=self)._repr_html_()
