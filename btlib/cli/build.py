"""`btlib build`: Jupyter Book, with the paper's parameters or the reader's."""

import argparse
import signal
import sys
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import fields
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from btlib.cli.outputs import add_overwrite_option
from btlib.cli.settings import read_parameters
from btlib.files.writing import check_can_create
from btlib.publishing.parameters import Parameters

if TYPE_CHECKING:
    from btlib.publishing.sources import Book


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    defaults = ", ".join(f"{field.name}={field.default}" for field in fields(Parameters))
    add = parser.add_argument
    add("--set", action="append", default=[], metavar="NAME=VALUE", help=f"defaults: {defaults}")
    add("--params", type=Path, metavar="FILE", help="parameters in YAML or JSON; --set wins")
    add("--out", type=Path, default=Path("_build"), metavar="DIR", help="the site is DIR/html")
    add("--pdf", action="store_true", help="also print the book to DIR/html/book.pdf")
    add(
        "--only",
        nargs="+",
        action="extend",
        default=[],
        metavar="PAGE",
        help="draft these pages in DIR/draft",
    )
    add("--source", type=Path, metavar="DIR", help="the folder with _toc.yml and book/")
    add("--repository", default="", metavar="URL", help="add repository and launch buttons")
    add("--jobs", type=int, metavar="N", help="notebooks run at once (default: one a core)")
    add_overwrite_option(parser)


def with_book_tools(
    command: Callable[[argparse.Namespace], None],
) -> Callable[[argparse.Namespace], int]:
    """A command that runs the book: it needs the extra, and a failing page is its status 1."""

    def run(args: argparse.Namespace) -> int:
        if not all(map(find_spec, ("jupyter_book", "papermill", "jupytext", "filelock"))):
            raise ValueError("the book's tools are missing: install btlib with its [book] extra")
        # jsonschema would spend a second on this optional parser of URLs, which no notebook needs.
        sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]

        from btlib.publishing.sources import BuildError

        # A polite kill cleans up as Ctrl-C does.
        before = signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            command(args)
        except BuildError as error:
            print(f"btlib {args.command}: {error}", file=sys.stderr)
            return 1
        finally:
            signal.signal(signal.SIGTERM, before)
        return 0

    return run


@with_book_tools
def run(args: argparse.Namespace) -> None:
    """Build, and say where the site is."""
    parameters = read_parameters(args.params, args.set)

    from btlib.publishing.output import check_destination
    from btlib.publishing.sources import WORK, Book, find_source

    work, site = args.out.resolve() / WORK, args.out / ("draft" if args.only else "html")
    book = Book(find_source(args.source), work, parameters, args.only, args.repository, args.jobs)
    book.overwrite = args.overwrite
    check_destination(site, args.overwrite)
    check_can_create(args.out)
    if args.pdf:
        from btlib.publishing.pdf import find_browser, print_pdf

        find_browser()
        work.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=work) as folder:
            _jupyter_book(book, Path(folder, "page"), "singlehtml")
            print("Printing the PDF", flush=True)
            book.pdf = print_pdf(Path(folder, "page", "index.html"))
    _jupyter_book(book, site, "html")
    print(f"The book is at {site / 'index.html'}")
    if args.pdf:
        print(f"The PDF is at {site / 'book.pdf'}")


def _jupyter_book(book: "Book", site: Path, builder: str) -> None:
    """What `jupyter-book build` does, with `book` in place of the extension's defaults."""
    from jupyter_book.sphinx import build_sphinx

    from btlib.publishing.sources import BuildError

    settings = {"btlib_book": book, "latex_individualpages": False}
    try:
        with warnings.catch_warnings(action="ignore"):  # Sphinx's extensions about one another
            outcome = build_sphinx(
                book.source,
                site,
                noconfig=True,
                path_config=book.source / "_config.yml",
                confoverrides=settings,
                builder=builder,
                quiet=True,
            )
    except SystemExit as stop:  # how the extension gets a fault past Jupyter Book
        raise stop.__cause__ or stop from None
    if isinstance(outcome, KeyboardInterrupt):
        raise outcome
    if outcome:
        raise BuildError("Sphinx failed")
