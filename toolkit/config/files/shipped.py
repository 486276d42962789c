"""Where the shipped configuration is."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[2]
#: A wheel carries conf/ inside the package; a checkout has it beside.
CONF = _PACKAGE / "_conf" if (_PACKAGE / "_conf").is_dir() else _PACKAGE.parent / "conf"


def shipped(group: str) -> dict[str, Path]:
    return {file.stem: file for file in sorted((CONF / group).glob("*.yaml"))}
