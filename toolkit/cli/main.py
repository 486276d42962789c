"""The entry point: every outcome becomes an exit status and a message."""

import gc
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

from toolkit import __version__
from toolkit.cli.arguments import CommandLine
from toolkit.cli.exit_status import ExitStatus
from toolkit.cli.messages import plain_warnings
from toolkit.model.errors import ToolkitError
from toolkit.report.formats import printable


def command() -> NoReturn:
    """The whole of a process."""
    # Importing makes many objects and no garbage. Looking for it less, and not at exit, saves half a second.
    gc.set_threshold(50_000)
    status = main(sys.argv[1:])
    gc.freeze()
    sys.exit(status)


def main(arguments: Sequence[str]) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # Not every console has ± and ×.
    try:
        with plain_warnings(), _termination_as_interrupt():
            return _run(CommandLine.parse(arguments))
    except ToolkitError as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
    except MemoryError:
        print(
            "Error: this run needs more memory than there is. Lower replications, or the day's size.",
            file=sys.stderr,
        )
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return ExitStatus.INTERRUPTED
    except BrokenPipeError:  # The reader, such as head, has seen enough, and the files are written.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return ExitStatus.DONE
    except OSError as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
    return ExitStatus.BAD_INPUT


def _run(command: CommandLine) -> int:
    # Each branch imports only what it needs, which keeps --help quick.
    if command.version:
        print(f"appointment-toolkit {__version__}")
        return ExitStatus.DONE
    if command.help:
        from toolkit.cli.help import help_text

        print(help_text(command))
        return ExitStatus.DONE
    if command.multirun:
        from toolkit.cli.sweep import run_sweep

        return run_sweep(command)
    from toolkit.cli.single import run_single

    return run_single(command)


@contextmanager
def _termination_as_interrupt() -> Iterator[None]:
    """A scheduler's polite kill keeps the best schedule so far, as Ctrl-C does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
