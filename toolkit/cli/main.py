"""The entry point: every outcome becomes an exit status and a message."""

import gc
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

from toolkit import __version__
from toolkit._util.errors import ToolkitError
from toolkit._util.full_disk import is_full_disk
from toolkit.cli.arguments import CommandLine
from toolkit.cli.exit_status import ExitStatus
from toolkit.cli.messages import plain_warnings
from toolkit.cli.streams import forgiving_streams
from toolkit.report.formats import printable


def command() -> NoReturn:
    """The whole of a process."""
    # Importing makes many objects and no garbage. Looking for it less, and not at exit, saves half a second.
    gc.set_threshold(50_000)
    status = main(sys.argv[1:])
    gc.freeze()
    sys.exit(status)


def main(arguments: Sequence[str]) -> int:
    with forgiving_streams():
        return _status(arguments)


def _status(arguments: Sequence[str]) -> int:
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
    except OSError as error:
        cause = "the disk is full. Free some space." if is_full_disk(error) else str(error)
        print(f"Error: {printable(cause)}", file=sys.stderr)
    return ExitStatus.BAD_INPUT


def _run(line: CommandLine) -> int:
    # Each branch imports only what it needs, which keeps --help quick.
    if "--version" in line.flags:
        print(f"appointment-toolkit {__version__}")
    elif "--help" in line.flags:
        from toolkit.cli.help import help_text

        print(help_text(line))
    elif "--shell-completion" in line.flags:
        from toolkit.cli.completion import completion_text

        print(completion_text(line))
    else:
        return _composed_and_run(line)
    return ExitStatus.DONE


def _composed_and_run(line: CommandLine) -> int:
    from toolkit.cli.command import Command

    command = Command(line)
    if line.only_shows:
        from toolkit.cli.showing import show

        show(command)
        return ExitStatus.DONE
    if command.is_sweep:
        from toolkit.cli.sweep.running import run_sweep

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
