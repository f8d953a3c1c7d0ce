"""The build, as a Sphinx extension: run the notebooks, render a staged copy, publish the site."""

import gc
import io
import logging
import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util.console import strip_colors
from sphinx.util.logging import WarningStreamHandler

from btlib.publishing import invocation, output
from btlib.publishing.assets import drop_unused
from btlib.publishing.cache import run_pages
from btlib.publishing.notebooks import handed_over
from btlib.publishing.repository import theme_options
from btlib.publishing.sources import WORK, Book, BuildError, digest, find_source, mirror
from btlib.publishing.staging import Files, banner, stage


class Pipeline:
    """What one build carries from Sphinx's first event to its last."""

    by_btlib: bool  # whether `btlib build` started Sphinx
    site: Path  # where the finished site goes
    desk: Path  # where Sphinx reads the staged book, and writes the new site
    spare: Path  # where the old site waits while the new one moves in
    stamp: Path  # exists if what Sphinx has read before may be trusted
    added: Files  # what the site gets beside Sphinx's own output

    def __init__(self) -> None:
        self.held = ExitStack()  # the cache's lock
        self.warnings = io.StringIO()

    def prepare(self, app: Sphinx, config: Config) -> None:
        """Run the pages, and turn Sphinx from the sources to their staged copy."""
        with self.plain_failure():
            self.site = Path(app.outdir)
            book = config.btlib_book or Book(
                find_source(Path(app.srcdir)),
                self.site.parent / WORK,
                config=invocation.chosen_config(),
            )
            self.by_btlib = config.btlib_book is not None
            output.check_destination(self.site, book.overwrite)
            self.held.enter_context(book.lock())
            self.desk = desk = book.work / ("draft" if book.only else "html")
            self.spare = book.work / f"last-{self.site.name}"
            output.recover(self.site, self.spare)
            results = run_pages(book)
            staged, self.added = stage(book, results, config.btlib_moved or {})
            # Sphinx warns of a page only as it reads it, and forgets nothing when a file goes. So
            # what it has read is trusted only after a run without warnings, on the same files.
            self.stamp = desk / digest([book.toolchain, book.toc, sorted(staged), str(desk)])
            if not self.stamp.exists():
                shutil.rmtree(desk, ignore_errors=True)
            self.stamp.unlink(missing_ok=True)
            mirror(staged, desk / "book")
        app.srcdir = app.confdir = type(app.srcdir)(desk / "book")
        app.doctreedir = type(app.srcdir)(desk / "doctrees")
        config.equation_checks = {}
        for result in results:
            for checks in handed_over(result.notebook, "checks"):
                config.equation_checks |= checks
        config.btlib_book = book
        config.external_toc_path = "_toc.yml"
        config.nitpicky = True
        config.html_theme_options |= banner(book)
        config.html_theme_options |= theme_options(book.repository, config.html_theme_options)
        static = desk / "book" / "_static"  # Jupyter Book looks for it beside _config.yml only
        config.html_static_path = [static.name]
        for kind in ("css", "js"):
            config[f"html_{kind}_files"] = sorted(f.name for f in static.glob(f"*.{kind}"))

    def divert(self, app: Sphinx) -> None:
        """Have the site written beside the old one, and hold Sphinx's warnings back."""
        if not self.by_btlib:  # sphinx-build shows its builder no sooner
            with self.plain_failure():
                invocation.check_builder(app.builder.name)
        print("Rendering the pages", flush=True)
        if app.builder.format == "html":
            shutil.rmtree(self.desk / "new", ignore_errors=True)
            app.outdir = app.builder.outdir = type(app.outdir)(self.desk / "new")
            app.builder.epilog = ""  # it would name that folder
        for handler in logging.getLogger("sphinx").handlers:
            if isinstance(handler, WarningStreamHandler):
                handler.setStream(self.warnings)

    def finish(self, app: Sphinx, error: Exception | None) -> None:
        """Put the new site in place, unless Sphinx found a fault."""
        faults = self.warnings.getvalue()
        if error:
            faults += str(getattr(error, "orig_exc", None) or error)  # Sphinx wraps an extension's
        # Name each page as its author knows it. The lines of a staged notebook would mislead.
        faults = strip_colors(faults).strip().replace(f"{self.desk}{os.sep}", "")
        faults = re.sub(r"\.ipynb(\.rst)?(:\d+)?", ".md", faults)
        with self.plain_failure(), self.held:
            if error or (faults and not app.config.btlib_book.only):
                raise BuildError(f"Sphinx found faults:\n{faults}")
            if faults:
                print(f"A draft may refer to pages that it lacks:\n{faults}", file=sys.stderr)
            else:
                self.stamp.touch()
            if app.builder.format == "html":
                mirror(self.added, self.desk / "new")
                drop_unused(self.desk / "new")
                overwrite = app.config.btlib_book.overwrite
                output.publish(self.desk / "new", self.site, self.spare, overwrite)

    @contextmanager
    def plain_failure(self) -> Iterator[None]:
        """Exit with the message alone: Jupyter Book answers any exception with a traceback."""
        try:
            yield
        except (BuildError, ValueError, OSError, KeyboardInterrupt) as error:
            self.held.close()
            raise SystemExit(f"btlib: {str(error) or 'interrupted'}") from error


def setup(app: Sphinx) -> None:
    """Register the extension."""
    # Jupyter Book sets the last two even without the extensions that they are for.
    for name in ("btlib_book", "btlib_moved", "comments_config", "use_jupyterbook_latex"):
        app.add_config_value(name, None, "")
    gc.set_threshold(100_000)  # collecting at the usual pace is a sixth of the rendering
    pipeline = Pipeline()
    with pipeline.plain_failure():
        invocation.check_command()  # before Sphinx has made any folder
    app.connect("config-inited", pipeline.prepare, priority=1)
    app.connect("builder-inited", pipeline.divert, priority=1)
    app.connect("build-finished", pipeline.finish, priority=999)
