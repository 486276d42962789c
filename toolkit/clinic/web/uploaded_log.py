"""An uploaded log, and the form that says how to read it."""

import datetime
from dataclasses import dataclass, field
from pathlib import Path

from toolkit import Preview
from toolkit._util.json_types import JsonObject
from toolkit.clinic.settings.log import NO_COLUMN
from toolkit.clinic.web.forms.entries import Entries
from toolkit.clinic.web.forms.questions import ASKED, ROLES, Question, open_question, status_words
from toolkit.clinic.web.forms.visit_length import read_visit

PERIOD = ("since", "until")
VISIT = ("visit", "spread")
#: The roles whose names can be merged, with the page's word for them.
MERGEABLE = {"type": "Types of visit", "doctor": "Doctors"}
TRUTHS = {"true": True, "false": False}


@dataclass(eq=False)
class Log:
    """An uploaded log, and how it is read so far."""

    path: Path
    #: The `log` settings that the user has chosen.
    chosen: JsonObject = field(default_factory=dict)
    preview: Preview = field(default_factory=Preview)
    #: Why it could not be read or planned, in the page's words.
    refusal: str = ""
    #: Each question so far, by its setting, so that its answer can be changed.
    asked: dict[str, Question] = field(default_factory=dict)
    #: For each role, the names that stand for others.
    merged: dict[str, dict[str, str]] = field(default_factory=dict)
    #: The distribution of a visit's length, if the user has typed it.
    visit: JsonObject | None = None
    #: The form as it was last sent.
    entries: Entries = field(default_factory=Entries)

    @property
    def settings(self) -> JsonObject:
        """As the user's own file would state them, with the log beside it."""
        settings: JsonObject = {"log": {"path": self.path.name, **self.chosen}}
        if self.visit is not None:
            settings["distribution"] = self.visit
        return settings

    @property
    def fields(self) -> list[str]:
        """The names of all that the form can hold."""
        statuses = [f"status_{place}" for place in range(len(status_words(self.preview, self.chosen)))]
        answers = [f"answer_{name}" for name in (*ASKED, *self.asked)]
        merges = [name for role in MERGEABLE for name in self.merge_fields(role)]
        return [*ROLES, *PERIOD, *VISIT, *statuses, *answers, *merges]

    def merge_fields(self, role: str) -> dict[str, str]:
        """For each field, the name that it is about. One that was merged away is no longer in the preview."""
        merged = self.merged.get(role, {})
        names = {*self.preview.names.get(role, ()), *merged, *merged.values()} - {f"(no {role})"}
        return {f"merge_{role}_{place}": name for place, name in enumerate(sorted(names, key=str.casefold))}

    def show(self, preview: Preview) -> None:
        self.preview = preview
        self.refusal = ""
        self.asked |= open_question(preview)

    def take(self, entries: Entries) -> None:
        """Choose what the form says. A field that is wrong gets its error, and changes nothing."""
        self.entries = entries
        before = self.chosen
        chosen = before | self._columns() | self._answers() | self._period()
        if chosen.get("sheet") != before.get("sheet"):  # Another sheet has other columns.
            self.chosen = {"sheet": chosen["sheet"]} if chosen["sheet"] else {}
            self.merged = {}
            return
        # What was said of one column's words does not hold for another's.
        kept = {role for role in ROLES if chosen.get(role) == before.get(role)}
        chosen["status"] = self._meanings() if "missed" in kept else {}
        self.merged = {role: self._merges(role) for role in MERGEABLE if role in kept}
        chosen["merge"] = {name: into for merges in self.merged.values() for name, into in merges.items()}
        self.chosen = {name: value for name, value in chosen.items() if value not in ("", {})}
        self._take_visit()

    def _columns(self) -> dict[str, str]:
        """A column stays a proposal until the user changes it."""
        changed = {}
        for role in ROLES:
            shown = self.preview.columns.get(role, self.chosen.get(role, NO_COLUMN))
            if self.entries.values.get(role, shown) != shown:
                changed[role] = self.entries.values[role]
        return changed

    def _answers(self) -> dict[str, str | bool]:
        answers: dict[str, str | bool] = {}
        for name in (*ASKED, *self.asked):
            answer = self.entries.values.get(f"answer_{name}")
            if not answer:
                continue
            is_yes_or_no = name in self.asked and set(self.asked[name].choices) == set(TRUTHS)
            answers[name] = TRUTHS.get(answer, answer) if is_yes_or_no else answer
        return answers

    def _meanings(self) -> dict[str, str]:
        words = status_words(self.preview, self.chosen)
        meanings = {word: self.entries.text(f"status_{place}") for place, word in enumerate(words)}
        return {word: meaning for word, meaning in meanings.items() if meaning}

    def _merges(self, role: str) -> dict[str, str]:
        before = self.merged.get(role, {})
        merges: dict[str, str] = {}
        for field_name, name in self.merge_fields(role).items():
            into = self.entries.values.get(field_name, before.get(name))
            if into and merges.get(into) == name:
                self.entries.errors[field_name] = "These two stand for each other. Keep one as it is."
            elif into:
                merges[name] = into
        return merges

    def _period(self) -> dict[str, str]:
        dates = {}
        for name in PERIOD:
            text = self.entries.text(name)
            try:
                if name in self.entries.values:
                    dates[name] = text and str(datetime.date.fromisoformat(text))
            except ValueError:
                self.entries.errors[name] = "Enter a date such as 2025-03-31."
        if dates.get("until") and dates["until"] < dates.get("since", ""):
            self.entries.errors["until"] = "The last date cannot be before the first."
            return {}
        return dates

    def _take_visit(self) -> None:
        if not any(map(self.entries.text, VISIT)):
            self.visit = None
            return
        visit = read_visit(self.entries, *VISIT)
        if self.entries.errors.keys().isdisjoint(VISIT):
            self.visit = visit
