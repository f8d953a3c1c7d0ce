"""`btlib notebooks`: the book as Jupyter notebooks, with their results."""

import argparse
import os
from pathlib import Path

from btlib.cli.build import with_book_tools
from btlib.cli.outputs import add_overwrite_option
from btlib.files.writing import check_can_create


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="a notebook that you changed there is kept")
    add("--source", type=Path, metavar="DIR", help="the folder with _toc.yml and book/")
    add_overwrite_option(parser)


@with_book_tools
def run(args: argparse.Namespace) -> None:
    """Write the notebooks, and say which one to open."""
    from btlib.publishing.jupyter import write_notebooks
    from btlib.publishing.sources import WORK, Book, find_source

    source, folder = find_source(args.source), args.folder.resolve()
    if folder.is_file() or folder.is_relative_to(source / "book"):
        raise ValueError(f"{args.folder} is a file or among the book's sources; choose another")
    check_can_create(folder)
    built = source / "_build" / WORK  # what the site's build ran need not run again
    book = Book(source, built if os.access(built, os.W_OK) else folder / WORK)
    if kept := list(write_notebooks(book, folder, args.overwrite)):
        print(f"Kept as you left them (--overwrite renews them): {', '.join(kept)}")
    print(f"The notebooks start at {args.folder / next(iter(book.pages))}.ipynb")
