"""What the commands that fit share: their options, and how they hand over the answer."""

import json
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from btlib.arguments import count
from btlib.cli.outputs import add_overwrite_option
from btlib.fitting.estimates import checked_level
from btlib.models.force import TEMPERATURE, bias_from_force


def add_fit_options(parser: ArgumentParser, fixable: str) -> None:
    """Add the options that `free_and_fixed` reads. `fixable` has examples for --fix."""
    add = parser.add_argument
    text = "which of k, kc, bias and cutoff to fit (default: k,kc)"
    add("--free", action="append", metavar="NAMES", help=text)
    text = f"hold a parameter at a value, such as {fixable}"
    add("--fix", action="append", default=[], metavar="NAME=VALUE", help=text)
    add("--force", type=float, metavar="PN", help="fix the bias by this force; positive assists")
    text = f"for any force (default: {TEMPERATURE:g})"
    add("--temperature", type=float, default=TEMPERATURE, metavar="K", help=text)
    add("--level", type=float, default=0.95, help="the intervals' confidence (default: 0.95)")
    add("--workers", type=int, default=1, metavar="N", help="cores to use; -1 for all")
    add("--json", action="store_true", help="print JSON for scripts")
    add("--report", type=Path, metavar="DIR", help="write an offline report to DIR/index.html")
    add_overwrite_option(parser)


def free_and_fixed(args: Namespace) -> tuple[list[str] | None, dict[str, float | None]]:
    """Check those options, and return the arguments `free` and `fixed` of a fit."""
    checked_level(args.level, "--level")
    if args.workers != -1:
        count("--workers", args.workers, 1, 1024)
    settings: list[tuple[str, float | None]] = []
    for setting in args.fix:
        name, _, value = (part.strip() for part in setting.partition("="))
        try:
            unlimited = name == "cutoff" and value.lower() in ("none", "inf")
            settings.append((name, None if unlimited else float(value)))
        except ValueError:
            raise ValueError(f"--fix takes NAME=VALUE, such as kc=0.01, got {setting!r}") from None
    if fixes_bias(args):
        settings.append(("bias", bias_from_force(args.force, args.temperature)))
    if len(dict(settings)) < len(settings):
        raise ValueError(f"a parameter is fixed twice: {', '.join(name for name, _ in settings)}")
    free = None if args.free is None else " ".join(args.free).replace(",", " ").split()
    return free, dict(settings)


def fixes_bias(args: Namespace) -> bool:
    """Whether --force is given to a fit. With --load it goes to the reader of traces instead."""
    is_fit = "fix" in args
    return is_fit and args.force is not None and not getattr(args, "load", None)


def print_json(answer: Mapping[str, Any]) -> None:
    print(json.dumps(answer, indent=2, allow_nan=False))


def prepare_report(
    args: Namespace, template: str, files: Iterable[str], inputs: Iterable[str]
) -> Callable[[Mapping[str, object], Mapping[str, bytes]], int]:
    """Refuse now, before any long work, a report that could not be written.

    `files` are the names that go beside the page. The function returned takes the notebook's
    parameters and the content of those files, writes the report, and returns the exit status.
    """
    if not all(map(find_spec, ("papermill", "jupytext", "ipykernel"))):
        raise ValueError("--report runs a notebook: install btlib with its [book] extra")
    from btlib.publishing import report

    report.check_folder(args.report, files, inputs, args.overwrite)

    def write(parameters: Mapping[str, object], contents: Mapping[str, bytes]) -> int:
        print("Running the report's notebook...", file=sys.stderr)
        try:
            page = report.write_report(template, parameters, contents, args.report, args.overwrite)
        except report.BuildError as error:
            print(f"btlib {args.command}: {error}", file=sys.stderr)
            return 1
        print(f"The report is at {page}", file=sys.stderr)
        return 0

    return write


def printable(text: str) -> str:
    """A file's name may hold bytes that are not Unicode."""
    return text.encode(errors="replace").decode()
