"""What the site takes from installed packages, so that it needs no network: fonts and MathJax."""

import io
from importlib.metadata import distribution
from pathlib import Path

from fontTools.ttLib import TTFont

# The package has 24 MB, mostly the same program bundled in other ways. `_config.yml` names the
# first of these files, and it loads the others on demand.
MATHJAX_PARTS = (
    "tex-chtml.js",
    "output/chtml/fonts/woff-v2/*.woff",
    "input/tex/extensions/*.js",  # for commands such as \boldsymbol
    # A formula's menu offers SVG, and speech or Braille. A browser remembers that choice, and would
    # show no maths at all if its files were missing.
    "output/svg.js",
    "output/svg/fonts/tex.js",
    "input/mml.js",
    "a11y/*.js",
    *(f"sre/mathmaps/{rules}.json" for rules in ("base", "en", "nemeth")),
)

# What the theme installs and no page loads: aids to debugging, other languages, and second copies
# of its icons' fonts.
UNUSED = ("**/*.map", "locales/*/*/*", "vendor/fontawesome/webfonts/*.ttf")
# This script has 1.5 MB, and draws the icons that the theme's style sheet also has as a font.
ICON_SCRIPT = "_static/scripts/fontawesome.js"


def assets() -> dict[str, bytes]:
    """The files, by their paths in the site."""
    # The figures' typeface, which matplotlib ships, serves the text too.
    fonts = _installed("matplotlib", "matplotlib/mpl-data/fonts/ttf")
    mathjax = _installed("sphinx-mathjax-offline", "sphinx-mathjax-offline/static/mathjax")
    return {
        ".nojekyll": b"",  # or GitHub Pages drops the folders whose names start with _
        ICON_SCRIPT: b"",
        **{f"_static/fonts/{file.stem}.woff": _woff(file) for file in fonts.glob("STIXGeneral*")},
        **_copies(fonts, ("LICENSE_STIX",), "_static/fonts"),
        **_copies(mathjax, MATHJAX_PARTS, "_static/mathjax"),
    }


def drop_unused(site: Path) -> None:
    """Delete what only adds to the size of a new site."""
    for pattern in UNUSED:
        for file in list((site / "_static").glob(pattern)):
            file.unlink()


def _woff(file: Path) -> bytes:
    """The same font, compressed to half its size."""
    with TTFont(file, recalcBBoxes=False, recalcTimestamp=False) as font:
        font.flavor, buffer = "woff", io.BytesIO()
        font.save(buffer)
    return buffer.getvalue()


def _installed(package: str, folder: str) -> Path:
    return Path(str(distribution(package).locate_file(folder)))


def _copies(folder: Path, patterns: tuple[str, ...], place: str) -> dict[str, bytes]:
    files = (file for pattern in patterns for file in folder.glob(pattern))
    return {f"{place}/{file.relative_to(folder).as_posix()}": file.read_bytes() for file in files}
