"""`import btlib` is small, and changes nothing around it."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import btlib

FIRST_LOOK = """
import sys, warnings
import numpy, scipy.constants, scipy.optimize

def surroundings():
    return list(sys.meta_path), list(sys.path_hooks), list(warnings.filters), numpy.geterr()

def loaded():
    return [name.split(".") for name in sys.modules]

before = surroundings()
import btlib as bt
bt.gillespie(bt.Hopping(1, 0.1), 5, 10)
seen = {"offered": dir(bt), "untouched": surroundings() == before, "at first": loaded()}
bt.fit(bt.Hopping(1, 0.1).sample(5, 30, rng=1))
seen["after a fit"] = loaded()
seen["reached"] = [
    bt.fitting.traces.TraceFit.__name__,
    bt.simulators.recording.Recording.__name__,
    bt.recordings.finding.survey.__name__,
    bt.files.read_events.__name__,
]
seen["has x"] = hasattr(bt.recordings.finding, "x") or hasattr(bt, "x")
print(seen)
"""
HEAVY = {"pandas", "matplotlib", "numba", "h5py", "nptdms", "openpyxl", "tqdm", "IPython"}


def in_fresh_python(code):
    root = Path(btlib.__file__).parents[1]
    run = subprocess.run([sys.executable, "-c", code], cwd=root, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return ast.literal_eval(run.stdout)


@pytest.fixture(scope="module")
def seen():
    return in_fresh_python(FIRST_LOOK)


def test_only_the_models_and_simulators_are_loaded(seen):
    ours = {name[1] for name in seen["at first"] if name[0] == "btlib" and len(name) > 1}
    assert ours == {"lazy", "display", "arguments", "data", "models", "simulators", "compat"}
    assert not HEAVY & {name[0] for name in seen["at first"]}


def test_a_fit_of_events_loads_neither_that_of_traces_nor_pandas(seen):
    assert ["btlib", "fitting", "traces"] not in seen["after a fit"]
    assert not HEAVY & {name[0] for name in seen["after a fit"]}


def test_no_hook_or_setting_is_left_behind(seen):
    assert seen["untouched"]


def test_completion_offers_what_is_not_yet_loaded(seen):
    assert {*btlib.__all__, "files", "fitting", "recordings"} <= set(seen["offered"])


def test_the_documented_paths_work_after_a_bare_import(seen):
    assert seen["reached"] == ["TraceFit", "Recording", "survey", "read_events"]
    assert seen["has x"] is False


def test_type_checkers_are_shown_what_a_program_gets():
    source = ast.parse(Path(btlib.__file__).read_text("utf-8"))
    imports = [node for node in ast.walk(source) if isinstance(node, ast.ImportFrom)]
    declared = {}
    exec(ast.unparse(imports), declared)
    for name in btlib.__all__:
        assert getattr(btlib, name) is declared[name]
