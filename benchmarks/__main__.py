"""python -m benchmarks [NAME ...]"""

import importlib
import platform
import sys

from benchmarks.tools import machine_pace

NAMES = (
    "kernels",
    "throughput",
    "drawing",
    "large",
    "study",
    "strategies",
    "gpu",
    "precision",
    "dispatch",
    "models",
    "stages",
    "optimal",
    "proofs",
    "proof_effort",
    "searches",
    "sites",
    "unproved",
    "memory",
    "commands",
    "week",
    "clinics",
    "web",
    "saving",
    "host",
    "sweep",
    "plugins",
    "release",
)

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"No such benchmark: {', '.join(unknown)}. The choices are {', '.join(NAMES)}.")
print(f"{platform.platform()}, Python {platform.python_version()}")
for name in sys.argv[1:] or NAMES:
    module = importlib.import_module(f"benchmarks.{name}")
    print(f"\n{name}: {module.__doc__}\n  (a plain Python loop now takes {machine_pace():.0f} ns a turn)")
    module.main()
