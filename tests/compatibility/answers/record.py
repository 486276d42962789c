"""Records the answers to new commands.

Add the command to `commands.py`, run this in the project's folder, and read the file that it writes:

    python -m tests.compatibility.answers.record NAME [NAME ...]

An answer that is already recorded is a promise, so it is never overwritten.
"""

import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.compatibility.answers.commands import COMMANDS
from tests.compatibility.answers.running import RECORDED, answer_of

DIGITS = 10
LINE_LENGTH = 400


def record(names):
    if not names:
        sys.exit(__doc__)
    for name in names:
        if name not in COMMANDS:
            sys.exit(f"No command is called {name}. Add it to commands.py first.")
        if (RECORDED / f"{name}.json").exists():
            sys.exit(f"{name} is already recorded, and its answer must not change. Choose a new name.")
    for name in names:
        with TemporaryDirectory() as folder:
            answer = answer_of(COMMANDS[name], Path(folder))
        rounded = json.loads(json.dumps(answer), parse_float=lambda text: float(f"{float(text):.{DIGITS}g}"))
        (RECORDED / f"{name}.json").write_text(_compact(rounded) + "\n", encoding="utf-8")
        print(f"Recorded {name}, with exit status {answer['status']}.")


def _compact(value):
    """JSON in which each value that fits on a line takes one."""
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    if len(text) <= LINE_LENGTH:
        return text
    if isinstance(value, dict):
        return "{\n" + ",\n".join(f"{json.dumps(key)}:{_compact(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[\n" + ",\n".join(map(_compact, value)) + "]"
    return text


if __name__ == "__main__":
    record(sys.argv[1:])
