"""The `btlib` command. Each subcommand is a module with `configure(parser)` and `run(args)`."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

import btlib

COMMANDS = {
    "build": "run the book's notebooks and build its site",
    "notebooks": "write the book as Jupyter notebooks, with their results",
    "rates": "estimate the rates from whole traces of position against time",
    "fit": "estimate the rates from a table of backtracks",
    "events": "find the backtracks in traces of position against time",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a subcommand and return its exit status: 0 done, 1 failed, 2 bad input."""
    words = list(sys.argv[1:] if argv is None else argv)
    _prepare_output(prints_table=words[:1] == ["events"])
    name = " ".join(["btlib", *COMMANDS.keys() & words[:1]])
    try:
        args = _parse(words)  # which imports the command, and so takes long enough for a Ctrl-C
        return int(import_module(f"btlib.cli.{args.command}").run(args))
    except BrokenPipeError:  # a reader such as `head` has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (ValueError, OSError) as error:
        print(f"{name}: {_describe(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print(f"{name}: interrupted", file=sys.stderr)
        return 130


def _parse(words: list[str]) -> argparse.Namespace:
    parser = _Parser(prog="btlib", description=btlib.__doc__)
    parser.add_argument("--version", action="version", version=f"btlib {btlib.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary.capitalize() + ".")
        if words[:1] == [name]:  # no command pays for another's imports
            import_module(f"btlib.cli.{name}").configure(command)
    args = parser.parse_args(words)
    args.words = words  # for a report to quote
    return args


def _prepare_output(prints_table: bool) -> None:
    """Lose no character to a narrow encoding, such as that of redirected output on Windows.

    Text for people keeps its encoding, and spells what that lacks as Python's standard error
    does: \\u0394. JSON is ASCII. A table is UTF-8, as in the file that btlib would have written.
    """
    if not isinstance(sys.stdout, io.TextIOWrapper):  # as in a notebook, which takes any text
        return
    if prints_table:
        sys.stdout.reconfigure(encoding="utf-8", newline="\n")
    sys.stdout.reconfigure(errors="backslashreplace")


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return str(error)
