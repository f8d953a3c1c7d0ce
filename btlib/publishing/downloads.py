"""The files offered under a figure or a table. The same input gives the same bytes."""

import csv
import html
import io
import json
import platform
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib import import_module

import numpy as np
from PIL import Image

from btlib.plots.plotted import Labels, labels
from btlib.plots.style import Chart
from btlib.publishing.markup import EXPONENT, LOWER, plain

THUMBNAIL_PIXELS = 480, 320  # twice the size at which a card shows it
Rows = Sequence[Sequence[object]]
_SYMBOLS = {"−": "-", "×": r"\times", "∞": r"\infty", "≤": r"\le", "≥": r"\ge", "≈": r"\approx"}
_SYMBOLS |= {"✓": r"\checkmark", "\\": r"\backslash", "~": r"\sim", "^": r"\wedge"}
_IN_LATEX = str.maketrans(
    {symbol: f"${command}$" for symbol, command in _SYMBOLS.items()}
    | {special: f"\\{special}" for special in "%&#_${}"}
)


def image(chart: Chart, kind: str) -> bytes:
    """The chart as svg, pdf or png."""
    buffer = io.BytesIO()
    chart.save(buffer, kind)
    chart.figure.set_layout_engine("none")  # the layout is half the cost, and one serves all kinds
    return buffer.getvalue()


def png(chart: Chart) -> bytes:
    """The chart in 256 colours, which are plenty for a plot and take a third of the room."""
    picture, buffer = Image.open(io.BytesIO(image(chart, "png"))), io.BytesIO()
    fewer = picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    fewer.save(buffer, "png", dpi=picture.info["dpi"])
    return buffer.getvalue()


def thumbnail(full_size: bytes) -> bytes:
    """A small WebP of the same picture."""
    picture, buffer = Image.open(io.BytesIO(full_size)).convert("RGB"), io.BytesIO()
    picture.thumbnail(THUMBNAIL_PIXELS)
    picture.save(buffer, "webp")
    return buffer.getvalue()


def compact_svg(svg: bytes) -> bytes:
    """matplotlib's SVG at about half its size, and the same to a hundredth of a point."""
    styles: dict[str, int] = {}

    def shortened(positions: re.Match[str]) -> str:
        return re.sub(r"(\.\d\d)\d+", r"\1", re.sub(r"\s*([MLQCz])\s*", r"\1", positions[0]))

    def as_class(style: re.Match[str]) -> str:
        return f' class="s{styles.setdefault(style[1], len(styles))}"'

    text = re.sub(r' [dxy]="[^"]*"|translate\([^)]*\)', shortened, svg.decode())
    text = re.sub(r' style="([^"]*)"', as_class, text)
    text = re.sub(r'<g id="[\w.]+_\d+">', "<g>", re.sub(r">\s+<", "><", text))
    rules = "".join(f".s{number}{{{style}}}" for style, number in styles.items())
    return text.replace("</style>", f"{rules}</style>", 1).encode()


def plotted_numbers(chart: Chart, parameters: Mapping[str, object]) -> bytes:
    """CSV with a row for each point. Every row says what it measures, so any part stands alone."""
    meanings = labels(chart.figure)
    settings = "; ".join(f"{name}={value}" for name, value in parameters.items() if value != "")

    def rows() -> Iterator[Sequence[object]]:
        yield "panel", "series", "x", "y", "error", "baseline", *Labels._fields, "parameters"
        for series in chart.series:
            meaning = meanings.get(series.panel, Labels())
            optional = ("" if part is None else part for part in (series.error, series.baseline))
            columns = np.broadcast_arrays(series.x, series.y, *optional)
            for point in zip(*(column.ravel().tolist() for column in columns), strict=True):
                yield series.panel, series.name, *point, *meaning, settings

    return _csv(rows())


def provenance(
    chart: Chart, quoted: Mapping[str, float], parameters: Mapping[str, object]
) -> bytes:
    """JSON with all that is needed to draw the chart again, and the values its caption quotes."""
    packages = ("btlib", "numpy", "scipy", "matplotlib")
    versions = {name: import_module(name).__version__ for name in packages}
    facts = {**quoted, **chart.facts}
    record = {
        "parameters": dict(parameters),
        "seed": parameters["seed"],
        "versions": {"python": platform.python_version(), **versions},
        # JSON has no infinity.
        "facts": {n: float(v) if np.isfinite(v) else str(v) for n, v in facts.items()},
    }
    return (json.dumps(record, indent=2) + "\n").encode()


def table_csv(rows: Rows) -> bytes:
    """CSV with numbers in full, and text without its Markdown."""
    return _csv([[_words(c) if isinstance(c, str) else c for c in row] for row in rows])


def table_latex(rows: Sequence[Sequence[str]]) -> bytes:
    """A document that holds the table and compiles as it is. The first row is the header."""
    header, *body = (" & ".join(map(_latex, row)) + r" \\ \noalign{\medskip}" for row in rows)
    rule = r"\hline \noalign{\medskip}"
    lines = [
        r"\documentclass{article}",
        r"\usepackage[margin=15mm]{geometry}",
        r"\usepackage[T1]{fontenc}",
        r"\usepackage{amsmath,amssymb}",
        r"\begin{document}",
        rf"\begin{{tabular}}{{{'l' * len(rows[0])}}}",
        *(rule, header, rule, *body, rule),
        r"\end{tabular}",
        r"\end{document}",
    ]
    return "".join(f"{line}\n" for line in lines).encode()


def _words(cell: str) -> str:
    return html.unescape(re.sub(r"(?<!\w)(\*\*|`)(.+?)\1(?!\w)", r"\2", plain(cell)))


def _latex(cell: str) -> str:
    parts = plain(cell).replace("`", "").split("$")
    for index in range(0, len(parts), 2):  # the others are maths already
        text = html.unescape(parts[index]).translate(_IN_LATEX)
        parts[index] = EXPONENT.sub(
            lambda power: f"$^{{{power[0].translate(LOWER).replace('−', '-')}}}$", text
        )
    return re.sub(r"\*\*(.+?)\*\*", r"\\textbf{\1}", "$".join(parts))


def _csv(rows: Iterable[Sequence[object]]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(_inert, row) for row in rows)
    return buffer.getvalue().encode()


def _inert(cell: object) -> object:
    """Text that a spreadsheet would run as a formula, marked as text."""
    risky = isinstance(cell, str) and re.match(r"[=@]|[+-](?![\d.e+-]*$)", cell)
    return f"'{cell}" if risky else cell
