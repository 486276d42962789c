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
from toolkit.clinic.settings.of_tasks import LogTaskSettings, ReplanTaskSettings, ServeTaskSettings
from toolkit.plugin import Task, Use, hookimpl

#: See `toolkit.tasks`.
RESERVED_NAMES = {"task": {"improve", "fit", "plan", "week", "replan", "serve"}}
BESIDE_A_TEMPLATE = {"session": Session, "today": Today, "comparison": Comparison}
LOG_FILES = ("problem.yaml", "rows.csv")
WORKBOOK = "template.xlsx"


@hookimpl
def toolkit_tasks() -> dict[str, Task]:
    report = _later("report.reports:clinic_report")
    return {
        "improve": Task(
            summary="Find the least waiting with no more overtime than a present schedule has.",
            title="Your booking template",
            run=_later("planning.improving:run_improve"),
            uses=Use.DAY | Use.SCORE | Use.SEARCH | Use.STRATEGY | Use.SCHEDULE,
            sections=BESIDE_A_TEMPLATE,
            report=report,
            files=(WORKBOOK,),
        ),
        "fit": Task(
            summary="Read a visit log, and fit the length of a visit, the no-shows and the lateness.",
            title="What the visit log says",
            run=_later("log_tasks:run_fit"),
            uses=Use.DAY | Use.COST | Use.GOAL,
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
            uses=Use.SOLVING | Use.SCHEDULE,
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
            uses=Use.SOLVING,
            settings=LogTaskSettings,
            supplier=LogSupplier(follows_practice=True, follows_practice_at_any_size=True),
            sections={"fit": Fit, **BESIDE_A_TEMPLATE},
            report=_later("report.reports:WeekReport"),
            files=(WORKBOOK, *LOG_FILES),
        ),
        "replan": Task(
            summary="Plan the rest of a day again, and say whom to postpone.",
            title="The rest of the day",
            run=_later("replanning.postponing:run_replan"),
            uses=Use.SOLVING & ~Use.GOAL | Use.SCHEDULE,
            settings=ReplanTaskSettings,
            sections={"replan": Replan},
            report=report,
        ),
        "serve": Task(
            summary="Open the web page, which goes from an uploaded log to a printed week.",
            run=_later("web.serving:run_server"),
            uses=Use.SOLVING & ~Use.GOAL,
            settings=ServeTaskSettings,
            has_results=False,
            command_line_only=True,
        ),
    }


def _later(name: str) -> Callable[[Any], Any]:
    """The function `module:name` of this package. Every run reads this table, so it must import little."""
    return lambda argument: resolve_name(f"toolkit.clinic.{name}")(argument)
