"""The web page as its user starts it: a process of its own, on a free port of this computer."""

import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Server:
    process: subprocess.Popen
    address: str
    #: Its temporary files go here.
    folder: Path

    def stop(self, number=signal.SIGINT):
        """Returns all that it printed after its address."""
        self.process.send_signal(number)
        self.process.wait(20)
        return self.process.stdout.read()


@contextmanager
def serving(folder, *settings, program=("-m", "toolkit")):
    command = [sys.executable, *program, "task=serve", "serve.open=false", *settings]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, cwd=folder, env={**os.environ, "TMPDIR": str(folder)}, **pipes) as process:
        try:
            server = Server(process, re.search(r"http\S+", process.stdout.readline())[0], Path(folder))
            yield server
        finally:
            if process.poll() is None:
                process.terminate()
