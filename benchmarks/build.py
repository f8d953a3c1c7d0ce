"""The build's budget: `python -m benchmarks.build` times full builds and builds after an edit."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.timing import CHECKOUT, release

FULL_BUDGET = 60  # seconds on two cores
EDIT_BUDGET = 1 / 3  # of a full build
EDITED_PAGE = "hopping-mean"
SLOWEST_PAGE = "diffusion-distribution"
# Compiling the fit of whole traces is done once after installing, and is no part of a build.
COMPILE = """
import btlib
from btlib.simulators.recording import simulate_recording
btlib.fit_traces(simulate_recording(btlib.Hopping(1, 0.05), 60, rng=1).trace, progress=False)
"""


def python(code: Path, *arguments: str | Path) -> None:
    """Run Python with the btlib that is in the folder `code`."""
    variables = os.environ | {"PYTHONPATH": str(code)}
    command = [sys.executable, *arguments]
    subprocess.run(command, cwd=code, env=variables, check=True, stdout=subprocess.DEVNULL)


def seconds_to_build(folder: Path, code: Path = CHECKOUT) -> float:
    start = time.perf_counter()
    options = "--source", folder, "--out", folder / "out", "--jobs", "2"
    python(code, "-m", "btlib.cli", "build", *options)
    return time.perf_counter() - start


def append(folder: Path, page: str, text: str) -> None:
    with (folder / "book" / f"{page}.md").open("a", encoding="utf-8") as file:
        file.write(f"\n{text}\n")


def main() -> None:
    cell = "```{code-cell} ipython3\nprint('An edit', 'to the', 'code')\n```"
    edits = [
        (f"Prose of {EDITED_PAGE} edited", EDITED_PAGE, "An edit to the prose.", "to the prose"),
        (f"Code of {EDITED_PAGE} edited", EDITED_PAGE, cell, "An edit to the code"),
        (f"Code of {SLOWEST_PAGE} edited", SLOWEST_PAGE, cell, "An edit to the code"),
    ]
    python(CHECKOUT, "-c", COMPILE)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(CHECKOUT / "book", folder / "book")
        for settings in ("_config.yml", "_toc.yml"):
            shutil.copy(CHECKOUT / settings, folder)
        full = seconds_to_build(folder)
        print("| Build | Seconds | Share of a full build | Within budget |\n|---|---|---|---|")
        report("Full, with an empty cache", full, full, FULL_BUDGET)
        for label, page, text, shown in edits:
            append(folder, page, text)
            report(label, seconds_to_build(folder), full, EDIT_BUDGET * full)
            if shown not in (folder / "out" / "html" / f"{page}.html").read_text(encoding="utf-8"):
                raise AssertionError(f"the edit to {page} did not reach the site")
    with release("1.2") as earlier:  # It tells a slower book from a slower machine.
        python(earlier, "-c", COMPILE)
        report("Full, of release 1.2", seconds_to_build(earlier, earlier), full, FULL_BUDGET)


def report(label: str, seconds: float, full: float, budget: float) -> None:
    verdict = "yes" if seconds <= budget else "no"
    print(f"| {label} | {seconds:.1f} | {seconds / full:.2f} | {verdict} |", flush=True)


if __name__ == "__main__":
    main()
