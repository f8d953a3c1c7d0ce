"""Timing shared by the benchmarks."""

import subprocess
import time
import tracemalloc
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

CHECKOUT = Path(__file__).parents[1]
RELEASES = {"1.1": "2fb5468", "1.2": "1f20d09"}


@contextmanager
def release(version: str) -> Iterator[Path]:
    """A folder that holds an earlier release, taken from this checkout's history."""
    with TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASES[version]], cwd=CHECKOUT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def race(contenders: Mapping[str, Callable[[], Any]], rounds: int = 5) -> dict[str, float]:
    """Each contender's best time in seconds. They take turns, so a slow spell hits them all."""
    best = dict.fromkeys(contenders, float("inf"))
    for _ in range(rounds):
        for name, run in contenders.items():
            start = time.perf_counter()
            run()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def peak_bytes(run: Callable[[], Any]) -> int:
    """The most memory that `run` holds at once, its result included."""
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def row(work: str, ratio: float, target: str, met: bool, detail: str) -> None:
    """Print one line of a Markdown table."""
    figure = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}"
    print(f"| {work} | {figure} | {target}{'' if met else ' (missed)'} | {detail} |", flush=True)


def check(holds: bool, what: str) -> None:
    if not holds:
        raise SystemExit(f"wrong answer: {what}")
