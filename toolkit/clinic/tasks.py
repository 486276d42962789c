"""The clinic's rows of the table of tasks. What a task runs is imported only when it is run."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

from toolkit.clinic.results.backtest import Backtest
from toolkit.clinic.results.comparison import Comparison, Session, Today
from toolkit.clinic.results.fit import Fit
from toolkit.clinic.results.replan import Replan
from toolkit.clinic.results.trade_off import TradeOff
from toolkit.clinic.settings.log_supplier import LogSupplier
from toolkit.clinic.settings.of_tasks import (
    LogTaskSettings,
    ReplanTaskSettings,
    ServeTaskSettings,
    WeekTaskSettings,
)
from toolkit.clinic.settings.one_price import check_prices
from toolkit.plugin import Task, Use, hookimpl

#: See `toolkit.tasks`.
RESERVED_NAMES = {"task": {"improve", "fit", "plan", "week", "replan", "serve"}}
BESIDE_A_TEMPLATE = {"session": Session, "today": Today, "comparison": Comparison}
LOG_FILES = ("problem.yaml", "rows.csv")
WORKBOOK = "template.xlsx"
#: These are for research. The clinic's tasks plan for one day, as the built-in model has it.
NOT_FOR_A_CLINIC = Use.MODEL | Use.SCORE_UNDER | Use.OPTIMUM | Use.BUDGET
PLANNING = Use.SOLVING & ~NOT_FOR_A_CLINIC


@hookimpl
def toolkit_tasks() -> dict[str, Task]:
    report = _later("report.reports:clinic_report")
    return {
        "improve": Task(
            summary="Find the least waiting with no more overtime than a present schedule has.",
            title="Your booking template",
            run=_later("planning.improving:run_improve"),
            check=check_prices,
            uses=Use.DAY | Use.SCORE | Use.SEARCH | Use.STRATEGY | Use.SCHEDULE,
            refuses=NOT_FOR_A_CLINIC,
            sections=BESIDE_A_TEMPLATE,
            report=report,
            files=(WORKBOOK,),
        ),
        "fit": Task(
            summary="Read a visit log, and fit the length of a visit, the no-shows and the lateness.",
            title="What the visit log says",
            run=_later("log_tasks:run_fit"),
            check=check_prices,
            uses=Use.DAY | Use.COST | Use.GOAL,
            refuses=NOT_FOR_A_CLINIC,
            settings=LogTaskSettings,
            supplier=LogSupplier(follows_practice=False),
            sections={"fit": Fit},
            report=report,
            files=LOG_FILES,
        ),
        "plan": Task(
            summary="Make one booking template from a visit log, and test it on the log's own days.",
            title="Your booking template",
            run=_later("log_tasks:run_plan"),
            check=check_prices,
            uses=PLANNING | Use.SCHEDULE,
            refuses=NOT_FOR_A_CLINIC,
            settings=LogTaskSettings,
            supplier=LogSupplier(follows_practice=True),
            sections={"fit": Fit, "backtest": Backtest, "trade_off": TradeOff, **BESIDE_A_TEMPLATE},
            report=report,
            files=(WORKBOOK, *LOG_FILES),
        ),
        "week": Task(
            summary="Make a template for each doctor, weekday and session of a visit log.",
            title="Your booking week",
            run=_later("log_tasks:run_week"),
            check=check_prices,
            uses=PLANNING,
            refuses=NOT_FOR_A_CLINIC,
            settings=WeekTaskSettings,
            supplier=LogSupplier(follows_practice=True, follows_practice_at_any_size=True),
            sections={"fit": Fit, **BESIDE_A_TEMPLATE},
            report=_later("report.reports:WeekReport"),
            files=(WORKBOOK, *LOG_FILES),
        ),
        "replan": Task(
            summary="Plan the rest of a day again, and say whom to postpone.",
            title="The rest of the day",
            run=_later("replanning.postponing:run_replan"),
            check=check_prices,
            uses=PLANNING & ~Use.GOAL | Use.SCHEDULE,
            refuses=NOT_FOR_A_CLINIC,
            settings=ReplanTaskSettings,
            sections={"replan": Replan},
            report=report,
        ),
        "serve": Task(
            summary="Open the web page, which goes from an uploaded log to a printed week.",
            run=_later("web.serving:run_server"),
            check=check_prices,
            uses=PLANNING & ~Use.GOAL,
            refuses=NOT_FOR_A_CLINIC,
            settings=ServeTaskSettings,
            has_results=False,
            command_line_only=True,
        ),
    }


def _later(name: str) -> Callable[[Any], Any]:
    """The function `module:name` of this package. Every run reads this table, so it must import little."""
    return lambda argument: resolve_name(f"toolkit.clinic.{name}")(argument)
