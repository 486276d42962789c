"""The settings in words, for --help and the manual alike."""

import json
from dataclasses import dataclass

from toolkit.model.declaration import TASKS, Declaration, Trait, declarations
from toolkit.settings.catalogue import catalogue, is_section, plain_default
from toolkit.settings.run import RunSettings
from toolkit.settings.study import StudySettings

SECTION_TITLES = {
    "problem": "The day",
    "schedule": "A given schedule",
    "now": "The day so far",
    "serve": "The web page",
    "log": "The visit log",
}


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
    sections = [
        SettingsGroup(
            SECTION_TITLES.get(name, name),
            _meaning(section),
            [_listed(f"{name}.{key}", part) for key, part in declarations(section.default).items()],
        )
        for name, section in catalogue().items()
        if is_section(section)
    ]
    return [
        SettingsGroup("The run", "", _outside_sections(RunSettings)),
        *sections,
        SettingsGroup("Studies and files", "", _outside_sections(StudySettings)),
    ]


def _outside_sections(cls: type) -> list[ListedSetting]:
    return [_listed(key, declared) for key, declared in declarations(cls).items() if not is_section(declared)]


def _listed(key: str, declared: Declaration) -> ListedSetting:
    default = json.dumps(plain_default(declared), separators=(",", ":")).replace('"', "")
    return ListedSetting(key, default, _meaning(declared))


def _meaning(declared: Declaration) -> str:
    sentences = [declared.help]
    if Trait.FROM_LOG in declared.traits:
        sentences.append("A visit log supplies it, unless it is given.")
    unused = [task for task in TASKS if task not in declared.tasks]
    if len(unused) == 1:
        sentences.append(f"Not for `task` {unused[0]}.")
    elif unused:
        sentences.append(f"For `task` {', '.join(declared.tasks)}.")
    return " ".join(sentences)
