"""The settings in words, for --help and the manual alike."""

import json
from dataclasses import dataclass

from toolkit.config.catalogue import (
    catalogue,
    is_section,
    placeholders_of,
    plain_default,
    tasks_using,
    tasks_with_a_day,
)
from toolkit.config.request import StudySettings
from toolkit.model.declaration import Declaration, declarations
from toolkit.plugin_host.registry import registry


@dataclass(frozen=True)
class ListedSetting:
    key: str
    #: As it would be typed.
    default: str
    meaning: str


@dataclass(frozen=True)
class SettingsGroup:
    title: str
    note: str
    entries: list[ListedSetting]


def groups_of_settings() -> list[SettingsGroup]:
    of_runs = []
    of_studies = []
    sections = []
    for key, declared in catalogue().items():
        if is_section(declared):
            parts = declarations(declared.default)
            entries = [_listed(f"{key}.{name}", part) for name, part in parts.items()]
            sections.append(SettingsGroup(declared.title or key, _meaning(key, declared), entries))
        elif key in declarations(StudySettings):
            of_studies.append(_listed(key, declared))
        elif "." not in key:
            of_runs.append(_listed(key, declared))
    return [
        SettingsGroup("The run", "", of_runs),
        *sections,
        SettingsGroup("Studies and files", "", of_studies),
    ]


def _listed(key: str, declared: Declaration) -> ListedSetting:
    default = json.dumps(plain_default(declared), separators=(",", ":")).replace('"', "")
    return ListedSetting(key, default, _meaning(key, declared))


def _meaning(key: str, declared: Declaration) -> str:
    sentences = [declared.help]
    supplying = [name for name, task in registry().tasks().items() if key in placeholders_of(task)]
    if supplying:
        sentences.append(f"Unless it is given, these tasks work it out: {', '.join(supplying)}.")
    if "." not in key:  # A section's heading says it for all its settings.
        users = tasks_using(key)
        others = [name for name in tasks_with_a_day() if name not in users]
        if len(others) == 1:
            sentences.append(f"Not for `task` {others[0]}.")
        elif others:
            sentences.append(f"For `task` {', '.join(users)}.")
    return " ".join(sentences)
