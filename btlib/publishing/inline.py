"""Show a notebook's pyplot figures as the book does, each under the cell that drew it.

Jupyter shows such a figure at once, before `Page.figure` has its alt text. So the picture is shown
under an identifier, by which that call can complete it.
"""

import html
from base64 import b64encode
from collections.abc import Mapping
from typing import Any, NamedTuple
from uuid import uuid4
from weakref import WeakKeyDictionary

from IPython.core.getipython import get_ipython
from IPython.display import publish_display_data
from matplotlib.figure import Figure

from btlib.plots.style import WIDTH, Chart
from btlib.publishing import downloads

COLUMN_PIXELS = 740  # the width of the site's text


class _Shown(NamedTuple):
    display_id: str
    png: bytes


_shown: WeakKeyDictionary[Figure, _Shown] = WeakKeyDictionary()


def take_over_figures() -> None:
    """From now on, have IPython show figures as the book does. Elsewhere this does nothing."""
    shell: Any = get_ipython()
    if shell:
        shell.display_formatter.ipython_display_formatter.for_type(Figure, _show_for_now)


def pixels(figure: Figure) -> int:
    """The width at which a figure is shown."""
    return round(COLUMN_PIXELS * min(1, figure.get_figwidth() / WIDTH))


def show(figure: Figure, alt: str, metadata: Mapping[str, Any]) -> bytes:
    """Show `figure` with its alt text, in the place where it already stands, and return its PNG."""
    earlier = _shown.get(figure)
    png = earlier.png if earlier and not figure.stale else downloads.png(Chart(figure))
    in_place = {"transient": {"display_id": earlier.display_id}, "update": True} if earlier else {}
    _publish(figure, png, alt, metadata, **in_place)
    if figure.canvas.manager:  # pyplot made it, and would show it again when the cell ends
        from matplotlib import pyplot

        pyplot.close(figure)
    return png


def _show_for_now(figure: Figure) -> None:
    shown = _shown[figure] = _Shown(uuid4().hex, downloads.png(Chart(figure)))
    figure.stale = False  # matplotlib sets it again at any change
    _publish(figure, shown.png, repr(figure), {}, transient={"display_id": shown.display_id})


def _publish(
    figure: Figure, png: bytes, alt: str, metadata: Mapping[str, Any], **where: Any
) -> None:
    encoded, width = b64encode(png).decode(), pixels(figure)
    # nbconvert's usual template drops the alt text of a PNG, but copies HTML as it is.
    tag = f'<img src="data:image/png;base64,{encoded}" alt="{html.escape(alt)}" width="{width}">'
    data = {"image/png": encoded, "text/html": tag, "text/plain": alt}
    publish_display_data(data, {"image/png": {"width": width, "alt": alt}, **metadata}, **where)
