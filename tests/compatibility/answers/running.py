"""Runs a command, and reads its answer: all that it wrote, less what cannot repeat."""

import csv
import io
import json
import re
import shlex
import shutil
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path

import yaml

from tests.compatibility.answers.commands import LOGS, ROOT
from toolkit.cli.main import main

RECORDED = Path(__file__).parent / "recorded"
TABLES = {"results.csv", "template.csv", "summary.csv"}
UNREPEATABLE = {"seconds", "memory_mb", "versions"}
CURVE_POINTS = 12
MASKS = {
    r"\b[0-9a-f]{64}\b": "<digest>",
    r"\bin \d+\.\d\d s\b": "in <seconds> s",
    r"(Usable here\.|Not usable here: .*)": "<whether it is usable>",
    r"(?m)^Installed: .*": "",
}


def answer_of(command, folder):
    """The answer to a command that runs in the given empty folder, as data that JSON can hold."""
    folder = folder.resolve()
    for log in LOGS:
        shutil.copy(log, folder)
    output = folder / "output"
    out = io.StringIO()
    err = io.StringIO()
    with chdir(folder), redirect_stdout(out), redirect_stderr(err):
        status = main([*shlex.split(command), f"output={output}"])

    names = sorted(path.relative_to(output).as_posix() for path in output.rglob("*") if path.is_file())
    answer = {
        "command": command,
        "status": int(status),
        "stderr": _lines(_masked(err.getvalue(), folder)),
        "files": names,
    }
    for name in names:
        path = output / name
        if path.name == "results.json":
            answer[name] = _repeatable(json.loads(_read(path, folder)))
        elif path.name == "problem.yaml":
            answer[name] = yaml.safe_load(_read(path, folder))
        elif path.name in TABLES:
            answer[name] = _table(_read(path, folder))
    answer["stdout"] = _lines(_masked(_without_seconds_column(out.getvalue()), folder))
    return json.loads(json.dumps(answer))


def _read(path, folder):
    return _masked(path.read_text(encoding="utf-8"), folder)


def _masked(text, folder):
    text = text.replace(str(folder), "<folder>").replace(str(ROOT), "<project>")
    for pattern, mask in MASKS.items():
        text = re.sub(pattern, mask, text)
    return text


def _repeatable(value):
    if isinstance(value, list):
        return [_repeatable(each) for each in value]
    if not isinstance(value, dict):
        return value
    kept = {}
    for key, each in value.items():
        if key in UNREPEATABLE:
            kept[key] = "<varies>"
        elif key == "curve" and isinstance(each, list) and len(each) > CURVE_POINTS:
            step = len(each) // CURVE_POINTS + 1
            kept[key] = {"length": len(each), "some": each[::step], "last": each[-1]}
        else:
            kept[key] = _repeatable(each)
    return kept


def _table(text):
    header, *rows = csv.reader(io.StringIO(text))
    columns = {}
    for index, name in enumerate(header):
        if name not in UNREPEATABLE:
            columns[name] = [row[index] for row in rows]
    return {"header": header, "columns": columns}


def _without_seconds_column(text):
    """The column is aligned to the right, so its cells end where its header does."""
    lines = []
    end = None
    for line in text.splitlines():
        if header := re.search(r"  Seconds\b", line):
            end = header.end()
        elif not line.strip():
            end = None
        elif end:
            line = re.sub(r"\d+\.\d\d$", "<seconds>", line[:end]) + line[end:]
        lines.append(line)
    return "\n".join(lines)


def _lines(text):
    """The words of each line. Padding and rules are left out, since they follow the width of a number."""
    lines = [" ".join(line.replace("─", "").split()) for line in text.splitlines()]
    return [line for line in lines if line]
