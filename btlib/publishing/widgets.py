"""The pages' moving parts: HTML and a script from book/widgets, and numbers from a notebook."""

import json
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path

import numpy as np

from btlib.plots.forms import at_night
from btlib.plots.style import CLEAVAGE, CONTINUUM, LATTICE, WALK

COLOURS = {"walk": WALK, "cleavage": CLEAVAGE, "lattice": LATTICE, "continuum": CONTINUUM}


def assemble(stem: Path, values: Mapping[str, object], plotly: bool) -> tuple[str, str]:
    """The markup, with the book's colours, and the script, which ends by calling its `start`.

    A widget `name` has the files name.html and name.js, and any helpers name-*.js.
    """
    markup = stem.with_suffix(".html").read_text("utf-8")
    scripts = [*sorted(stem.parent.glob(f"{stem.name}-*.js")), stem.with_suffix(".js")]
    script = "\n".join(file.read_text("utf-8") for file in scripts)
    day = "".join(f"--{name}: {colour};" for name, colour in COLOURS.items())
    night = "".join(f"--{name}: {at_night(colour)};" for name, colour in COLOURS.items())
    rules = f"#{stem.name} {{{day}}} [data-theme=dark] #{stem.name} {{{night}}}"
    library = ""
    if plotly and "Plotly." in script:  # a widget of the reader's own, who has installed it
        library = (files("plotly") / "package_data/plotly.min.js").read_text("utf-8")
    numbers = json.dumps(values, default=_short, separators=(",", ":")).replace("<", r"\u003c")
    return f"<style>{rules}</style>\n{markup}", f"{library}\n{{\n{script}\nstart({numbers});\n}}\n"


def _short(array: np.ndarray) -> object:
    """Nested lists to six figures, with None for infinity."""
    short = np.reshape([float(f"{x:.6g}") for x in array.ravel().tolist()], array.shape)
    return np.where(np.isfinite(array), short, np.array(None)).tolist()
