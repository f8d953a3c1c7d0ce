"""The browser picks the form of each figure for its theme and its width, and loads only that."""

import html
import re
from pathlib import Path, PurePosixPath

from docutils import nodes
from sphinx.application import Sphinx

from btlib.publishing.sources import up_to_root

PHONE = ' media="screen and (max-width: 600px)"'


def offer_forms(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Wrap each image that `Page.figure` made, and set its dark form beside it."""
    up = up_to_root(app.builder.get_target_uri(page).partition("#")[0])

    def source(file: str, media: str = "") -> str:
        """With its size, so that the page does not shift when the picture arrives."""
        box = re.search(r'viewBox="0 0 (\d+)\S* (\d+)', Path(app.srcdir, file).read_text("utf-8"))
        size = f' width="{box[1]}" height="{box[2]}"' if box else ""
        return f'<source{media} srcset="{up}{file}"{size}>'

    for image in list(doctree.findall(nodes.image)):
        if "has-forms" not in image["classes"]:
            continue
        stem = f"figures/{PurePosixPath(image['uri']).stem}"
        by_day = source(f"{stem}.narrow.svg", PHONE) + source(f"{stem}.svg")
        by_night = source(f"{stem}.narrow-dark.svg", PHONE) + source(f"{stem}.dark.svg")
        before = f'<picture class="by-day">{by_day}'
        after = (
            f'</picture><picture class="by-night">{by_night}<img src="{up}{stem}.dark.svg" '
            f'alt="{html.escape(image["alt"])}" style="width: {image["width"]}" loading="lazy">'
            "</picture>"
        )
        image["classes"].append("no-scaled-link")
        image["loading"] = "lazy"
        start, end = (nodes.raw("", part, format="html") for part in (before, after))
        image.parent.replace(image, [start, image, end])
