"""the web page: its start, and its answers to an edit of 20 patients who are not punctual."""

import re
import subprocess
import sys
import time
from statistics import median
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

from benchmarks.tools import report

OPENER = build_opener(ProxyHandler({}))


def visit(address: str, post: bool = False, **fields: object) -> tuple[float, str, str]:
    """The seconds, and the address and text of the page that it leads to."""
    started = time.perf_counter()
    with OPENER.open(address, urlencode(fields).encode() if post else None) as page:
        text = page.read().decode()
        return time.perf_counter() - started, page.url, text


def result_of(address: str, **fields: object) -> tuple[float, str, str]:
    """The same, after any page of progress."""
    started = time.perf_counter()
    _, address, text = visit(address, **fields)
    while "/job/" in address:
        time.sleep(0.05)
        _, address, text = visit(address)
    if refusal := re.search(r'class="(?:refusal|error)"[^>]*>([^<]*)', text):
        raise RuntimeError(f"A refusal is quick, and must not be timed: {refusal[1]}")
    return time.perf_counter() - started, address, text


def edits(session: str, label: str, targets: tuple[str, str] = ("", "")) -> None:
    visit(f"{session}/reset", post=True)
    result_of(f"{session}/optimise", post=True, patients=20, balance=2)
    moves = [result_of(f"{session}/move", post=True, time_19=f"11:{minute}")[0] for minute in (25, 20) * 3]
    searches = [result_of(f"{session}/optimise", post=True, patients=20, balance=at)[0] for at in (1, 2, 3)]
    report(f"Scoring again{label}", f"{median(moves):.2f} s", targets[0])
    report(f"Optimising again around a pin{label}", f"{median(searches):.2f} s", targets[1])


def main() -> None:
    command = [sys.executable, "-m", "toolkit", "task=serve", "serve.open=false"]
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            home = re.search(r"http\S+", server.stdout.readline())[0]
            visit(home)
            report("From the command to the first page", f"{time.perf_counter() - started:.2f} s", "2 s")
            log = result_of(f"{home}sample", post=True)[1]
            seconds, _, week = result_of(f"{log}/week", post=True)
            report("The sample week", f"{seconds:.0f} s")
            session = home + re.search(r"session/\w+", week)[0]
            edits(session, "", ("about 0.2 s", "about 2 s"))
            visit(f"{log}/week", post=True)
            time.sleep(2)
            report(
                "The slowest page while a week is planned",
                f"{max(visit(session)[0] for _ in range(20)):.3f} s",
            )
            edits(session, ", meanwhile")
        finally:
            server.terminate()
