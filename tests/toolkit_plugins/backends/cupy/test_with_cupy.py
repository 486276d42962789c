"""What the installed CuPy can check without a GPU."""

import inspect
import io
import json
import re
import shutil
from itertools import product
from pathlib import Path

import pytest

import toolkit
from tests.leaving import IMPATIENT_FILE
from tests.support import ROOT, assert_same_scores, python
from tests.toolkit_plugins.backends.cupy import fake_arrays, fake_cupy
from toolkit_plugins.backends.cupy import programs
from toolkit_plugins.backends.cupy.programs import PLAIN, Drawing

cupy = pytest.importorskip("cupy", reason='compiling the kernels needs: pip install ".[nvrtc]"')


NURSE = "{name:nurse,service:{name:gamma,mean:3,sd:1}}"
YES_NO = (False, True)
HARDEST = Drawing(packed=True, typed=True)
PROGRAMS = [
    *(programs.recursion(*variant, PLAIN) for variant in product(["float64", "float32"], [4, 32])),
    *(programs.dispatch(*variant) for variant in product([None, PLAIN], YES_NO, YES_NO)),
    *(programs.flow(*variant) for variant in product([HARDEST], YES_NO, YES_NO)),
    *(programs.flow(None, in_series, tallying=not in_series) for in_series in YES_NO),
    programs.in_turn(None),
    *(programs.in_turn(Drawing(*variant)) for variant in product(YES_NO, YES_NO)),
    *map(programs.scoring, [PLAIN, HARDEST]),
    # Of the other variants of drawing, these need the most registers.
    *(programs.recursion("float64", 32, Drawing(packed, typed=True)) for packed in YES_NO),
    programs.dispatch(HARDEST, True, True),
]


@pytest.mark.slow
@pytest.mark.parametrize("architecture", ["75", "80", "90"])
def test_the_kernels_compile_without_spills(architecture, monkeypatch):
    # This is the one step of CuPy's compiler that asks a device.
    monkeypatch.setattr(
        cupy.cuda.compiler, "_get_arch_for_options_for_nvrtc", lambda arch: (f"-arch=sm_{arch}", "cubin")
    )
    for program in PROGRAMS:
        # RawKernel adds -ftz, and -v makes the assembler report its registers.
        options = (*program.options, "-ftz=true", "--ptxas-options=-v")
        log = io.StringIO()
        cubin, _ = cupy.cuda.compiler.compile_using_nvrtc(
            program.source, options, architecture, log_stream=log
        )
        assert cubin.startswith(b"\x7fELF")
        report = log.getvalue()
        assert set(re.findall(rf"entry function '(\w+)' for 'sm_{architecture}'", report)) == set(
            program.kernels
        )
        usage = re.findall(
            r"(\d+) bytes stack frame, (\d+) bytes spill stores, (\d+) bytes spill loads", report
        )
        assert usage == [("0", "0", "0")] * len(program.kernels), program


def test_every_source_file_is_among_those_programs():
    folder = Path(programs.__file__).with_name("kernels")
    assert {file.name for file in folder.glob("*.cu")} == {program.file for program in PROGRAMS}


def test_the_stand_in_offers_nothing_that_cupy_lacks():
    fake = fake_cupy.FakeCupy()
    pairs = [
        (["zeros", "empty", "asarray", "asnumpy", "RawKernel", "get_default_memory_pool"], cupy),
        (fake_cupy.ATTRIBUTES, cupy.ndarray),
        (fake_arrays.FUNCTIONS, cupy),
        (fake_arrays.METHODS, cupy.ndarray),
        (vars(fake.cuda), cupy.cuda),
        (vars(fake.cuda.runtime), cupy.cuda.runtime),
        (vars(fake.cuda.memory), cupy.cuda.memory),
        (vars(fake.get_default_memory_pool()), cupy.get_default_memory_pool()),
        (["use"], cupy.cuda.Device),
    ]
    assert [name for names, real in pairs for name in names if not hasattr(real, name)] == []
    assert issubclass(cupy.cuda.memory.OutOfMemoryError, MemoryError)


def test_cupy_takes_the_arguments_that_the_backend_gives():
    for function in (cupy.empty, cupy.zeros):
        inspect.signature(function).bind((2, 3), dtype=float)
    program = programs.in_turn(PLAIN)
    kernel = cupy.RawKernel(program.source, program.kernels[0], options=program.options)
    assert (kernel.name, kernel.options, kernel.backend) == (program.kernels[0], program.options, "nvrtc")
    assert callable(kernel.compile)
    assert cupy.cuda.runtime.CUDARuntimeError(100).status == 100


def on_an_emulated_card(mode, folder, line):
    settings = f"backend=cupy sampling=counter output={folder} {line}".split()
    done = python("-m", "tests.toolkit_plugins.backends.cupy.emulated_card", mode, *settings, cwd=ROOT)
    assert done.returncode == 0 and "Exception ignored" not in done.stderr, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


@pytest.mark.slow
@pytest.mark.parametrize("day", ["problem=three_doctors", "problem.blocks=500"])
def test_a_run_of_full_size_needs_few_launches_and_sends_little(tmp_path, day):
    traffic = on_an_emulated_card("count", tmp_path, f"strategy=equal {day}")
    assert 3 <= traffic["launches"] <= 200
    assert 10_000 < traffic["bytes_sent"] <= 5_000_000


@pytest.mark.slow
def test_cupy_accepts_and_compiles_every_step_of_a_model(tmp_path):
    """CuPy's own kernels do not run here, so this shows no value."""
    (file := tmp_path / "impatient.py").write_text(IMPATIENT_FILE)
    line = f"plugin_files=[{file}] model=impatient cost.extra={{left:50}} problem.blocks=2 strategy=equal"
    traffic = on_an_emulated_card("count", tmp_path / "card", f"{line} fresh_days=500")
    assert traffic["launches"] > 4 * 10  # Each of the four patients takes over ten.
    (result,) = toolkit.load(tmp_path / "card")
    assert result.backend == "cupy" and list(result.estimate.extra) == ["left"]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("g++"), reason="running CUDA source on the CPU needs g++")
@pytest.mark.parametrize(
    "day",
    [
        "problem=three_doctors strategy=equal",
        "problem.blocks=4 problem.no_show=0.2 strategy=optimal",
        f"problem.blocks=3 problem.stages=[{NURSE}] problem.rooms=2 problem.doctor_lateness=5",
        f"problem=three_doctors problem.stages=[{NURSE}] problem.doctor_pace=[1,2,0.5] strategy=equal",
    ],
    ids=["dispatch", "booked order", "series", "stations"],
)
def test_the_kernels_give_the_cpus_results_on_the_arguments_that_cupy_packs(cli, tmp_path, day):
    line = f"{day} replications=100 fresh_days=700"
    on_an_emulated_card("run", tmp_path / "card", line)
    (ours,) = toolkit.load("card")
    (theirs,) = toolkit.load(cli(f"{line} sampling=counter backend=numba").folder)
    assert (ours.backend, ours.schedule) == ("cupy", theirs.schedule)
    assert_same_scores(ours, theirs)
