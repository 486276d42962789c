"""Write the tables of docs/settings.md from the settings' declarations."""

import re
from pathlib import Path

from toolkit.cli.settings_list import groups_of_settings

PAGE = Path(__file__).parents[1] / "docs/settings.md"
TABLES = re.compile(r"(?<=write_settings_page\.py -->\n).*?(?=<!-- End)", re.DOTALL)


def tables() -> str:
    lines = []
    for group in groups_of_settings():
        lines += ["", f"## {group.title}", "", *([group.note, ""] if group.note else [])]
        lines += ["| Key | Default | Meaning |", "| --- | --- | --- |"]
        lines += [f"| `{entry.key}` | `{entry.default}` | {entry.meaning} |" for entry in group.entries]
    return "\n".join([*lines, "", ""])


def page() -> str:
    return TABLES.sub(lambda _: tables(), PAGE.read_text(encoding="utf-8"))


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
