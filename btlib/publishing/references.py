"""What the book's labels and citations come to in Jupyter, where no Sphinx resolves them."""

import json
import os
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from posixpath import dirname, join, normpath
from typing import Any

from pybtex.backends.plaintext import Backend
from pybtex.database import Entry, parse_file
from pybtex.exceptions import PybtexError
from pybtex.style.formatting.plain import Style

from btlib.evidence.pages import numbers
from btlib.publishing.sources import FILES_VARIABLE, find_source, up_to_root

INDEX = ".btlib-notebooks.json"  # in a folder that `btlib notebooks` wrote


@dataclass
class References:
    """As seen from `page`. `places` has the notebook and heading of each target, if any is near."""

    source: Path | None = None
    places: dict[str, str] = field(default_factory=dict)
    page: str = ""

    @cached_property
    def numbers(self) -> dict[str, str]:
        """The number of each labelled equation."""
        return numbers(find_source(self.source) / "book")

    @cached_property
    def works(self) -> Any:
        """The bibliography's entries by key."""
        try:
            return parse_file(find_source(self.source) / "book" / "references.bib").entries
        except PybtexError as error:
            raise ValueError(f"book/references.bib cannot be read: {error}") from None

    def link(self, text: str, target: str) -> str:
        """A link to `#label`, `page.md` or `page.md#heading`, or its text if it leads nowhere."""
        file, mark, anchor = target.partition("#")
        page = normpath(join(dirname(self.page), file)).lstrip("/") if file else self.page
        place = self.places.get(page + mark + anchor) or self.places.get(mark + anchor)
        return f"[{text}]({up_to_root(self.page)}{place})" if place else text

    def cite(self, key: str, form: str) -> str:
        """`short_name`, as a link to the references."""
        return self.link(self.short_name(key, form), "/references.md")

    def short_name(self, key: str, form: str) -> str:
        """A work by its authors and year, in a `form` such as "{} ({})"."""
        work = self.works.get(key) or Entry("misc")  # Sphinx names a key that is unknown
        people = work.persons.get("author", ())
        names = [" ".join(person.prelast_names + person.last_names) for person in people]
        many = len(names) > 2 or "others" in names
        authors = f"{names[0]} et al." if many else " and ".join(names)
        return form.format(authors, work.fields.get("year", "")).replace("{", "").replace("}", "")

    def formatted(self) -> dict[str, str]:
        """Each work in full, by its key."""
        entries = Style().format_entries(self.works.values())
        return {entry.key: entry.text.render(Backend()) for entry in entries}

    def bibliography(self) -> str:
        """The list of every work."""
        return "\n".join(f"- {text}" for text in self.formatted().values())


def read_index(folder: Path) -> dict[str, Any]:
    """What `btlib notebooks` noted in `folder`: the files that it wrote, and their targets."""
    try:
        return dict(json.loads((folder / INDEX).read_bytes()))
    except (OSError, ValueError):
        return {}


@cache
def at_hand() -> References:
    """For a running notebook: Jupyter starts it in its own folder, perhaps among its fellows."""
    if FILES_VARIABLE in os.environ:  # a build, whose notebooks run alone
        return References()
    here = Path.cwd()
    for folder, page in (here, ""), (here.parent, f"{here.name}/"):
        if places := read_index(folder).get("places"):
            return References(None, places, page)
    return References()
