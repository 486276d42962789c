import subprocess
import sys

import pytest

CODE = """
import sys
from toolkit.cli.main import main

main(["strategy=greedy", "backend=numba", "replications=9", "fresh_days=9", "vary={seed:[1,2]}", sys.argv[1]])
print([name for name in ("scipy.linalg", "scipy.special", "toolkit.clinic.api") if name in sys.modules])
"""


@pytest.mark.slow
def test_a_study_whose_kernels_are_compiled_imports_nothing_heavy_that_it_does_not_use(tmp_path):
    for folder in ("compiles", "loads"):
        command = [sys.executable, "-c", CODE, f"output={tmp_path / folder}"]
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "The mean cost over the seeds" in printed and printed.endswith("\n[]\n")
