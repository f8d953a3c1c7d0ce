"""Where the book's sources are, which pages they list, and what their results depend on."""

import hashlib
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import yaml
from filelock import FileLock, Timeout

from btlib.arguments import count
from btlib.evidence.location import BUNDLED, PACKAGE, page_files, page_name
from btlib.evidence.location import find_source as find_source
from btlib.publishing import repository
from btlib.publishing.parameters import Parameters

WORK = ".btlib-cache"
FILES_VARIABLE = "BTLIB_PAGE_FILES"  # a build sets it to where a kernel's downloads go
MOST_JOBS = 1024


class BuildError(RuntimeError):
    """A notebook or Sphinx failed. The message names the page."""


@dataclass
class Book:
    """What to build from `source`, with the cache in `work`. Bad input is refused at once."""

    source: Path
    work: Path
    parameters: Parameters = field(default_factory=Parameters)
    only: Sequence[str] = ()
    repository: str = ""
    jobs: int | None = None
    pdf: bytes = b""
    config: Path | None = None  # in place of the source's _config.yml
    overwrite: bool = False  # whether the site may replace files that no build wrote

    def __post_init__(self) -> None:
        # Every notebook imports this module, and most need nothing of the lab's wing.
        from btlib.files import read_trace
        from btlib.fitting.workers import usable_cores

        settings = _read_yaml(self.config or self.source / "_config.yml")
        configured = (settings.get("repository") or {}).get("url") or ""
        self.repository = repository.checked(self.repository or configured)
        self.toc = self._draft() if self.only else _read_yaml(self.source / "_toc.yml")
        self.pages = {name: self.source / "book" / f"{name}.md" for name in _listed(self.toc)}
        self.jobs = count("jobs", usable_cores() if self.jobs is None else self.jobs, 1, MOST_JOBS)
        if self.work.is_relative_to(self.source / "book"):
            raise ValueError(f"{self.work.parent} is among the book's sources; choose another")
        if self.parameters.trace:
            read_trace(self.parameters.trace)
        for name, file in self.pages.items():
            if not file.is_file():
                raise BuildError(f"_toc.yml lists book/{name}.md, which does not exist")

    def _draft(self) -> dict[str, Any]:
        """A table of contents for the pages in `only`, and the references if they cite any."""
        known = page_files(self.source / "book")
        names = [page_name(given) for given in self.only]
        for name in names:
            if name not in known:
                nearest = get_close_matches(name, known, 1, cutoff=0)
                raise ValueError(f"there is no page {name!r}; did you mean {nearest[0]!r}?")
        if "references" in known and any(b"{cite" in known[name].read_bytes() for name in names):
            names.append("references")
        root = "index" if "index" in names else names[0]
        toc: dict[str, Any] = {"format": "jb-book", "root": root}
        if chapters := [{"file": name} for name in dict.fromkeys(names) if name != root]:
            toc["chapters"] = chapters
        return toc

    @cached_property
    def toolchain(self) -> str:
        """A fingerprint of btlib's code, of Python and of every installed package's version."""
        code = [file for file in files_under(PACKAGE) if BUNDLED not in file.parents]
        records = (package.metadata for package in distributions())
        installed = {f"{record['Name']} {record['Version']}" for record in records}
        return digest([*code, sys.version, sorted(installed)])

    def lock(self) -> AbstractContextManager[object]:
        """Builds that share a cache take turns."""
        try:
            return FileLock(self.work / "lock").acquire(timeout=0)
        except Timeout:
            print("Waiting for another build into the same folder", flush=True)
            return FileLock(self.work / "lock").acquire()


def _read_yaml(file: Path) -> dict[str, Any]:
    try:
        content = yaml.safe_load(file.read_bytes())
    except (yaml.YAMLError, RecursionError) as error:
        raise ValueError(f"{file} is not YAML: {' '.join(str(error).split())}") from None
    if not isinstance(content, dict):
        raise ValueError(f"{file} must hold names with values")
    return content


def _listed(toc: Any) -> Iterator[str]:
    """The pages in a table of contents, or in a part of one, with the root first."""
    entries = toc.items() if isinstance(toc, dict) else enumerate(toc)
    for key, entry in sorted(entries, key=lambda pair: pair[0] != "root"):
        if key in ("root", "file"):
            yield entry.removesuffix(".md")
        elif isinstance(entry, dict | list):
            yield from _listed(entry)


def files_under(folder: Path) -> list[Path]:
    """The files in `folder` and below, without what editors and Python leave behind."""
    files = []
    for file in sorted(folder.rglob("*")):
        parts = file.relative_to(folder).parts
        if file.is_file() and not any(part.startswith((".", "__pycache__")) for part in parts):
            files.append(file)
    return files


def up_to_root(page: str) -> str:
    """The start of a link from `page` to the top of the book: "../" for beyond/force."""
    return "../" * page.count("/")


def mirror(files: Mapping[str, bytes], folder: Path) -> None:
    """Write the files that differ from those in `folder`: Sphinx reads again what is newer."""
    for name, content in files.items():
        file = folder / name
        if not file.is_file() or file.read_bytes() != content:
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(content)


def digest(parts: Iterable[object]) -> str:
    """A fingerprint of `parts`. A path counts by its name and content, never by its date."""
    total = hashlib.sha256()
    for part in parts:
        if isinstance(part, Path):
            with part.open("rb") as stream:
                part = part.name, hashlib.file_digest(stream, "sha256").hexdigest()
        total.update(repr(part).encode() + b"\0")
    return total.hexdigest()[:20]
