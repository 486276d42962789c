"""A row for each stage of a visit, such as the desk, the nurse and the doctor. Only the doctor's counts."""

import numpy as np

from toolkit._util.arrays import Flags, Integers
from toolkit._util.errors import Doubt, SettingError
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.clinic.log.rows.identity import Rows, best_rows, count_of, in_group, joint
from toolkit.clinic.log.status_words import matching, word_of
from toolkit.clinic.settings.log import NO_COLUMN
from toolkit.tabular.table import Column, Table

OTHER_STAGE = "it is another stage of a visit than the doctor's"
# Both are matched against the start of a value, in lower case and without accents or punctuation.
DOCTORS = r"(?!.*(wait|espera))(.*(doctor|physician|provider|clinician|consult|exam$|medic[oa])|dr|(md|gp)$)"
OTHERS = (
    r".*(nurs|triag|vitals|regist|recep|frontdesk|check(ed)?(in|out)|rooming|intake|wait|billing|payment"
    r"|pharmac|assistant|enfermer|triaje|admision|espera)|(rn|ma|hca|lab|roomed)$"
)
#: The columns that may name a row's stage, from the likeliest.
NAMING = ("stage", "type", "missed", "doctor")
#: A column with more values than this is not asked about, and its values are not shown.
MOST_STAGES = 12
#: Visits have stages if a larger share of them have several rows with different times.
SEVERAL = 0.1
#: A stage that tells the rows apart, or that is the doctor's, does so for this share of the visits.
MOST = 0.75


def only_the_doctors_stage(rows: Rows, notes: list[str]) -> Table:
    """The table without the rows of other stages.

    Raises:
        Doubt: Visits have several rows, and the log does not say which of them is the doctor's.
    """
    table = rows.table
    if rows.log.stage == NO_COLUMN:
        return table
    if rows.log.stage is not None:
        column, chosen = _named_stage(table, rows.log.stage)
        return _keeping(rows, column, chosen)
    visits = _visits(rows)
    if visits is not None and count_of(visits) < len(visits):
        parts = rows.is_visit & _first_of(joint(visits, rows.lengths), rows.is_visit)
        several = in_group(visits, parts) > 1
        if count_of(visits[several]) > SEVERAL * count_of(visits[parts]):
            return _by_visits(rows, visits, parts & several, notes)
        if several.any() and rows.visit_numbers is not None:
            notes.append(
                f"{count_of(visits[several]):,} of the numbers in {table.consulted['visit'].header!r} have "
                "several rows with different times. Each such row was taken as a visit."
            )
    return _by_words(rows, notes)


def _visits(rows: Rows) -> Integers | None:
    if rows.visit_numbers is None:
        return rows.patients_days
    if rows.days is None:
        return rows.visit_numbers
    return joint(rows.visit_numbers, rows.days)


def _first_of(groups: Integers, among: Flags) -> Flags:
    """One of those rows for each group."""
    return np.asarray(best_rows(groups, among.astype(np.int64)) == np.arange(len(groups)))


def _named_stage(table: Table, stage: str) -> tuple[Column, Flags]:
    for column in filter(None, map(table.any_column, NAMING)):
        chosen = column.map(lambda text: word_of(text) == word_of(stage), bool)
        if chosen.any():
            return column, chosen
    remedy = Remedy(" If another column names the stages, pick the doctor's with ", Setting("log.where"), ".")
    raise SettingError("log.stage", stage, Message(f"no row of {table.name} has that stage.", remedy))


def _by_visits(rows: Rows, visits: Integers, parts: Flags, notes: list[str]) -> Table:
    """`parts` has a row for each different time of the visits that have several."""
    is_staged = in_group(visits, parts) > 0
    for name in NAMING:
        column = rows.table.any_column(name)
        if column is None:
            continue
        if count_of(joint(visits, rows.codes(name))[parts]) < MOST * parts.sum():
            continue
        others = matching(column, OTHERS)
        guesses = [matching(column, DOCTORS) & ~others]
        if name in ("type", "doctor"):  # The doctor's rows may have any type, and any doctor's name.
            guesses.insert(0, ~(others & is_staged))
        for chosen in guesses:
            has_one = in_group(visits, parts & chosen) == 1
            if count_of(visits[has_one]) >= MOST * count_of(visits[parts]):
                return _keeping_aloud(rows, column, chosen, notes)
        # A patient who sees two doctors in a day, or has two types of visit, has two visits.
        if rows.visit_numbers is not None or name == "stage":
            _ask(column, name, rows.is_visit)
    if rows.visit_numbers is None:
        return _by_words(rows, notes)
    header = rows.table.consulted["visit"].header
    cause = (
        f"{count_of(visits[parts]):,} of the numbers in {header!r} have several rows with different times, "
        "so the rows may be the stages of a visit."
    )
    remedy = Remedy(
        " If so, keep only the doctor's rows, as ",
        Setting("log.where"),
        " can. If each row is a whole visit, set ",
        Setting("log.visit", NO_COLUMN),
        ".",
    )
    if rows.days is None and "start" not in rows.table.columns:  # The numbers may begin again each day.
        notes.append(Message(cause, " Each was taken as a visit.", remedy))
        return rows.table
    raise Doubt(Message(cause, remedy), "log.visit", [NO_COLUMN], header)


def _by_words(rows: Rows, notes: list[str]) -> Table:
    """Where nothing shows which rows make one visit, only a column's words can show its stages."""
    column = rows.table.consulted.get("stage")
    if column is None or count_of(rows.codes("stage")[rows.is_visit]) < 2:
        return rows.table
    others = matching(column, OTHERS)
    chosen = matching(column, DOCTORS) & ~others
    if (others & rows.is_visit).sum() > SEVERAL * rows.is_visit.sum():
        if count_of(rows.codes("stage")[chosen]) == 1:
            return _keeping_aloud(rows, column, chosen, notes)
        _ask(column, "stage", rows.is_visit)
    notes.append(
        Message(
            f"Rows count as visits whatever they have in {column.header!r}.",
            Remedy(" If that names the stages of one visit, set ", Setting("log.stage"), " to the doctor's."),
        )
    )
    return rows.table


def _ask(column: Column, name: str, visits: Flags) -> None:
    """Ask which stage is the doctor's, unless the column has too many values to hold stages."""
    stages = _values(column, visits)
    if name == "doctor" or len(stages) > MOST_STAGES:
        return
    choices = _values(column, visits & ~matching(column, OTHERS)) or stages
    message = Message(
        f"A visit has a row for each stage, which {column.header!r} names. Only the time with the "
        "doctor is its length.",
        Remedy(" Set ", Setting("log.stage"), f" to the doctor's stage: {' or '.join(map(repr, choices))}."),
    )
    raise Doubt(message, "log.stage", choices, column.header)


def _values(column: Column, rows: Flags) -> list[str]:
    texts = (column.texts[code] for code in np.unique(column.codes[rows & ~column.blank]))
    return list({word_of(text): text for text in texts}.values())


def _keeping_aloud(rows: Rows, column: Column, chosen: Flags, notes: list[str]) -> Table:
    stages = _values(column, chosen & rows.is_visit)
    which = repr(stages[0]) if len(stages) == 1 else "the doctor's"
    notes.append(
        Message(
            f"A visit has a row for each stage. Only those whose {column.header!r} is {which} were used.",
            Remedy(" ", Setting("log.stage"), " can name another."),
        )
    )
    return _keeping(rows, column, chosen)


def _keeping(rows: Rows, column: Column, chosen: Flags) -> Table:
    """A patient who never came may have no row for the doctor's stage, and then keeps another."""
    absent = rows.is_absent
    visits = _visits(rows)
    if visits is not None:
        stands_in = in_group(visits, chosen) == 0
        if rows.visit_numbers is not None or column is not rows.table.any_column("doctor"):
            stands_in &= _first_of(joint(visits, rows.statuses), absent)
    elif (absent & chosen).any():
        stands_in = column.blank
    else:
        stands_in = absent
    return rows.table.only(chosen | (absent & stands_in), OTHER_STAGE)
