"""What the README's map and the guide promise about imports."""

import ast
import re
import sys
import tomllib
from importlib import import_module
from importlib.metadata import packages_distributions
from pathlib import Path
from types import ModuleType

import pytest

import btlib

ROOT = Path(__file__).parents[1]
PAPER = ["lazy", "display", "arguments", "data", "models", "simulators"]
LAB = ["files", "recordings", "fitting"]
BOOK = ["evidence", "plots", "publishing", "cli"]
CELL = re.compile(r"^```\{code-cell\}[^\n]*\n(?::[^\n]*\n)*(.*?)^```$", re.S | re.M)
PAGES = [*(ROOT / "book").rglob("*.md"), *(ROOT / "btlib").rglob("*.md")]
NOTEBOOKS = {page.stem: "\n".join(CELL.findall(page.read_text("utf-8"))) for page in PAGES}
MODULES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
    for file in (ROOT / "btlib").rglob("*.py")
}


def imported(code):
    """The full name of each import, by the name that it binds."""
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from ((each.asname or each.name, prefix + each.name) for each in node.names)


def resolve(name):
    try:
        return import_module(name)
    except ImportError:
        module, _, last = name.rpartition(".")
        return getattr(import_module(module), last)


def test_imports_point_up_the_map_and_make_no_circle():
    order = [*PAPER, *LAB, *BOOK, "compat"]
    needs = {}
    for module, file in MODULES.items():
        names = [name for _, name in imported(file.read_text("utf-8"))]
        homes = {name if name in MODULES else name.rpartition(".")[0] for name in names}
        if module != "btlib":  # Any module may ask compat for its old names.
            needs[module] = homes & MODULES.keys() - {"btlib", "btlib.compat", module}
            if module == "btlib.data":  # Events.to_frame, when called, asks how to head a label.
                needs[module] = {home for home in needs[module] if ".files" not in home}
            for home in needs[module]:
                rooms = [order.index(name.split(".")[1]) for name in (home, module)]
                assert rooms[0] <= rooms[1], f"{module} imports {home}"
    while free := [module for module, homes in needs.items() if not homes & needs.keys()]:
        needs = {module: homes for module, homes in needs.items() if module not in free}
    assert needs == {}


def test_plots_simulate_nothing():
    for file in (ROOT / "btlib/plots").glob("*.py"):
        calls = r"\b(gillespie|langevin|trajectory|simulate_recording|sample|default_rng)\("
        assert not re.search(calls, file.read_text("utf-8")), file.name


def test_every_imported_package_is_declared_with_bounds():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    listed = {*project["dependencies"], *extras["notebook"], *extras["book"]} - {"btlib[notebook]"}
    declared = {re.fullmatch(r"([\w-]+)>=.+,<.+", line)[1] for line in listed}
    sources = [*NOTEBOOKS.values(), *(file.read_text("utf-8") for file in MODULES.values())]
    packages = {name.split(".")[0] for code in sources for _, name in imported(code)}
    owners = packages_distributions()
    for package in packages - sys.stdlib_module_names - {"btlib"}:
        assert declared & {name.lower().replace("_", "-") for name in owners[package]}, package


@pytest.fixture(scope="module")
def documented():
    guide = "".join(
        (ROOT / f"book/guide/{name}.md").read_text("utf-8")
        for name in ("library", "notebook-names")
    )
    constants = re.findall(r"`([A-Z]{3,})`", guide)
    return {*re.findall(r"\.\. auto\w+:: ([\w.]+)", guide)} | {
        f"btlib.plots.style.{name}" for name in constants
    }


def test_the_guide_documents_every_top_level_name(documented):
    assert {f"btlib.{name}" for name in btlib.__all__} <= documented


@pytest.mark.parametrize("page", sorted(name for name, code in NOTEBOOKS.items() if code))
def test_a_notebook_imports_only_documented_names(page, documented):
    code, used = NOTEBOOKS[page], set()
    for alias, name in imported(code):
        if name.startswith("btlib") and isinstance(resolve(name), ModuleType):
            used |= {f"{name}.{part}" for part in re.findall(rf"(?<![\w.]){alias}\.(\w+)", code)}
        elif name.startswith("btlib"):
            used.add(name)
    assert used - documented - {"btlib.__version__"} == set()
