"""The requirements files against pyproject.toml. `make wheels` asks whether the wheels exist."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS = {"requirements.txt": ["notebook", "book", "dev"], "requirements-bench.txt": ["bench"]}
MACHINES = {
    "Linux": {"sys_platform": "linux", "platform_machine": "x86_64"},
    "Windows": {"sys_platform": "win32", "platform_machine": "AMD64"},
    "Arm Mac": {"sys_platform": "darwin", "platform_machine": "arm64"},
    "Intel Mac": {"sys_platform": "darwin", "platform_machine": "x86_64"},
}
LAST_WHEELS_FOR_INTEL_MACS = {
    "numba": "0.62.1",
    "llvmlite": "0.45.1",
    "argon2-cffi-bindings": "25.1.0",
    "biopython": "1.86",
}


def applying(lines, machine):
    """The requirements that hold on a machine. A URL, a path or an option is an error."""
    for requirement in (Requirement(line) for line in lines if not line.startswith("#")):
        assert requirement.url is None
        if requirement.marker is None or requirement.marker.evaluate(MACHINES[machine]):
            yield canonicalize_name(requirement.name), requirement.specifier


def pins(file, machine):
    versions = {}
    for name, (pin,) in applying((ROOT / file).read_text("utf-8").splitlines(), machine):
        assert name not in versions
        versions[name] = Version(pin.version)
    return versions


@pytest.mark.parametrize("machine", MACHINES)
@pytest.mark.parametrize("file", EXTRAS)
def test_every_dependency_is_pinned_once_and_within_its_bounds(file, machine):
    pinned = pins(file, machine)
    extras = [line for extra in EXTRAS[file] for line in PROJECT["optional-dependencies"][extra]]
    for name, bounds in applying(PROJECT["dependencies"] + extras, machine):
        assert name == "btlib" or pinned[name] in bounds, name


def test_an_intel_mac_gets_releases_that_have_wheels_and_holds_no_other_machine_back():
    intel, linux = pins("requirements.txt", "Intel Mac"), pins("requirements.txt", "Linux")
    for name, last in LAST_WHEELS_FOR_INTEL_MACS.items():
        assert intel[name] <= Version(last) < linux[name]
    assert "turbohtml" not in intel  # which nbconvert needs from 7.18 on, and never had one


def test_the_bounds_refuse_the_pybtex_that_needs_pkg_resources():
    bounds = dict(applying(PROJECT["optional-dependencies"]["notebook"], "Linux"))
    assert "0.24.0" not in bounds["pybtex"]


def test_a_notebooks_install_line_leaves_an_old_kernel_alone():
    extras = PROJECT["optional-dependencies"]
    for_a_notebook = dict(applying(PROJECT["dependencies"] + extras["notebook"], "Linux"))
    assert not [name for name in for_a_notebook if name.startswith(("jupyter", "ipykernel"))]
    assert "7.34.0" in for_a_notebook["ipython"]
    # Notebooks that were downloaded earlier ask for the book's tools.
    assert "6.17.1" in dict(applying(extras["book"], "Linux"))["ipykernel"]
