"""What a notebook calls to put numbers, prose, figures and tables on its page.

Each output is plain Markdown or an image, so a notebook reads well in Jupyter. In a build it also
carries the MyST that takes its place on the site, and its downloads are written to a folder.
"""

import html
import inspect
import json
import os
import re
import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from IPython.display import publish_display_data
from matplotlib.figure import Figure

from btlib.models.model import Model
from btlib.plots.forms import other_forms
from btlib.plots.panels import is_the_papers
from btlib.plots.plotted import plotted_series, with_all_marks
from btlib.plots.style import Chart
from btlib.publishing import downloads, inline
from btlib.publishing.markup import fill, literal, pipe_table, plain, typeset
from btlib.publishing.parameters import FROM_THE_PAPER, Parameters
from btlib.publishing.sources import FILES_VARIABLE, find_source
from btlib.publishing.widgets import assemble

GIVEN_DIGITS = 6  # for a number that the reader typed, where a result has three
# The figures and the table that link to the explorer, and the model with which it opens.
EXPLORED = dict.fromkeys(["fig4", "fig5", "fig7", "table1"], "hopping") | {"fig6": "diffusion"}


class Page:
    """One notebook's page. Validates its parameters, and says so if they are not the paper's."""

    def __init__(self, **parameters: object) -> None:
        self.parameters = Parameters.of(parameters)
        self._values: dict[str, tuple[str, str]] = {}
        self._numbers: dict[str, float] = {}
        self._folder = os.environ.get(FILES_VARIABLE)
        given = {name: self.parameters.published()[name] for name in parameters}
        self._settings = dict(given)
        if given.get("sequence"):  # too long for each row of a CSV; the JSON has it
            self._settings["sequence"] = f"{len(given['sequence'])} letters"
        inline.take_over_figures()
        if "trace" in given:
            given["trace"] = literal(given["trace"])
        self.values(digits=GIVEN_DIGITS, **given)
        if changed := self.parameters.changed():
            whose = "the paper's" if changed.keys() & FROM_THE_PAPER else "the book's default"
            settings = ", ".join(_setting(name, value) for name, value in changed.items())
            self._warn(f"These are not {whose} values", f"This page ran with {settings}.")

    def values(self, digits: int = 3, **values: object) -> None:
        """Name numbers or MyST text for the prose below to quote as `{{ name }}`."""
        spelt = {n: (typeset(v, digits), typeset(v, digits, maths=True)) for n, v in values.items()}
        self._values |= spelt
        self._numbers |= {n: float(v) for n, v in values.items() if isinstance(v, Real)}
        if self._folder:
            self._show({}, values=spelt)

    def say(self, text: str) -> None:
        """Show MyST prose that the notebook chose or computed."""
        myst = self._filled(text)
        self._show({"text/markdown": plain(myst)}, myst=myst)

    def model(self, model: Model) -> bool:
        """Spell out `model` as `{{ model }}`. Returns whether the paper's equations describe it.

        If it has a force or a cut-off they do not, and the page says so.
        """
        rate, kc = (typeset(value, GIVEN_DIGITS, maths=True) for value in (model.rate, model.kc))
        if model.spacing:
            text = rf"$k = {rate}\,\mathrm{{s}}^{{-1}}$"
        else:
            text = rf"$D = {rate}\,\mathrm{{nt^2/s}}$"
        text += rf" and $k_c = {kc}\,\mathrm{{s}}^{{-1}}$"
        extras = []
        if model.bias:
            way = "helps" if model.bias > 0 else "opposes"
            bias = typeset(model.bias, GIVEN_DIGITS)
            extras.append(f"a force that {way} recovery (`bias` = {bias})")
        if model.cutoff is not None:
            extras.append(f"a cut-off to cleavage at {typeset(model.cutoff, GIVEN_DIGITS)} nt")
        if added := " and ".join(extras):
            text += f", with {added}"
            self._warn(
                "This is not the paper's model",
                f"Yours has {added}. The numbered equations, and what the text draws from them, "
                "are still the paper's. Results that come from `model` are yours.",
            )
        self.values(model=text)
        return is_the_papers(model)

    def figure(
        self,
        chart: Figure | Chart,
        name: str,
        *,
        caption: str,
        alt: str,
        code: Callable[..., Any] | None = None,
    ) -> None:
        """Give a figure its caption, alt text and downloads. `fig1` to `fig7` are the paper's.

        The CSV is read from what the figure draws. A `Chart` may name the series itself, and one
        with none is a drawing, which has no CSV. If one of btlib's functions drew the figure, pass
        that as `code` for a link to its listing.
        """
        if isinstance(chart, Figure):
            chart = Chart(chart, plotted_series(chart))
        elif chart.series:
            chart = with_all_marks(chart)
        quoted = {n: v for n, v in self._numbers.items() if f"{{{{ {n} }}}}" in caption}
        exhibit = self._exhibit(name, caption)
        caption = self._caption(name, caption)
        alt = " ".join(self._filled(alt).split())
        width = inline.pixels(chart.figure)
        png = inline.show(chart.figure, alt, self._for_site(myst=""))
        links = ""
        if self._folder:
            exhibit["files"] = self._write_chart(chart, name, png, quoted)
            links = self._links(name, exhibit["files"])
            if code and code.__module__ != "__main__":  # or else it is in a cell above the figure
                links += f" {self.link_to_code(code, 'Code')}"
                exhibit["code"] = _listing_anchor(code)
        myst = (
            f"``````{{figure}} /figures/{name}.svg\n:name: {name}\n:width: {width}px\n"
            f":class: has-forms\n:alt: {json.dumps(alt, ensure_ascii=False)}\n\n{caption}\n\n"
            f"{{.downloads}}\n{links}\n``````"
        )
        self._show({"text/markdown": plain(caption)}, myst=myst, exhibit=exhibit)

    def table(
        self,
        rows: Iterable[Sequence[object]],
        name: str,
        *,
        header: Sequence[str],
        caption: str = "",
        digits: int = 3,
        data: downloads.Rows | None = None,
        download: bool = True,
    ) -> None:
        """Show rows of numbers and MyST text. `table1` is the paper's Table I.

        The CSV holds the same rows with numbers in full, or `data` (header first) if given.
        """
        given, exhibit = [header, *rows], self._exhibit(name, caption)
        caption = self._caption(name, caption)
        cells = [[" ".join(typeset(cell, digits).split()) for cell in row] for row in given]
        items = "\n".join("* - " + "\n  - ".join(row) for row in cells)
        myst = f"({name})=\n"
        if caption:
            myst += f"{{.table-caption}}\n{caption}\n\n"
        myst += f"``````{{list-table}}\n:header-rows: 1\n\n{items}\n``````\n\n"
        if self._folder and download:
            latex = [[_as_latex(cell, digits) for cell in row] for row in given]
            files = {"csv": downloads.table_csv(data or given), "tex": downloads.table_latex(latex)}
            exhibit["files"] = self._write(name, files)
            myst += f"{{.downloads}}\n{self._links(name, exhibit['files'])}"
        shown = plain(f"{caption}\n\n{pipe_table(cells)}")
        self._show({"text/markdown": shown}, myst=myst, exhibit=exhibit)

    def widget(
        self, name: str, values: Mapping[str, object], height: int, plotly: bool = False
    ) -> None:
        """Show book/widgets/`name` with these numbers, on a page at the top level of the book.

        Its script also gets the page's `parameters`.
        """
        values = {"parameters": self._settings, **values}
        markup, script = assemble(find_source() / "book/widgets" / name, values, plotly)
        if self._folder:
            self._write(name, {"js": script.encode()})
        head = "<meta charset='utf-8'><body style='font-family:serif;background:white'>"
        document = html.escape(f"{head}{markup}<script>{script}</script>")
        frame = f'<iframe srcdoc="{document}" width="100%" height="{height}" frameborder="0">'
        # Jupyter drops frames and styles from a notebook that has not run, and so shows the hint.
        hint = "Run all cells to see the interactive figure."
        frame += f'</iframe><style>.unrun {{display:none}}</style><i class="unrun">{hint}</i>'
        self._show(
            {"text/html": frame, "text/plain": hint},
            myst=f'```{{raw}} html\n{markup}\n<script defer src="figures/{name}.js"></script>\n```',
        )

    def link_to_code(self, function: Callable[..., Any], text: str) -> str:
        """A link to the site's listing of one of btlib's functions. In Jupyter it is only text."""
        module, name = function.__module__, function.__name__
        if self._folder:
            self._show({}, code=(module, name, inspect.getsourcelines(function)[1]))
        return f"[{text}](#{_listing_anchor(function)})"

    def checks(self, results: Iterable[Any]) -> None:
        """Hand the LaTeX that was checked, and its error, to the marks beside the equations."""
        if self._folder:
            self._show({}, checks={r.equation.label: [r.equation.latex, r.error] for r in results})

    def example(self, name: str) -> Path:
        """Put one of the guide's example files in the working folder, unless it is there."""
        if not Path(name).exists():
            shutil.copyfile(find_source() / "book/guide" / name, name)
        return Path(name)

    def _warn(self, title: str, text: str) -> None:
        self.say(f":::{{admonition}} {title}\n:class: changed\n\n{text}\n:::")

    def _filled(self, text: str) -> str:
        return fill(inspect.cleandoc(text), self._values)

    def _caption(self, name: str, caption: str) -> str:
        if not re.fullmatch(r"[a-z][a-z0-9-]*", name):
            raise ValueError(f"name must be lower-case letters, digits and hyphens, got {name!r}")
        caption = " ".join(self._filled(caption).split())
        return f"**{_number(name)}.** {caption}" if _number(name) else caption

    def _exhibit(self, name: str, caption: str) -> dict[str, Any]:
        """The entry in the catalogue, titled by the caption's bold lead or first sentence."""
        text = " ".join(self._filled(caption).split())
        lead = re.match(r"\*\*(.+?)[.,:]?\*\*|(.*?)(?:\. |\.?$)", text)
        title = (lead[1] or lead[2]) if lead else ""
        return {"name": name, "number": _number(name), "title": title, "files": [], "code": ""}

    def _write_chart(
        self, chart: Chart, name: str, png: bytes, quoted: Mapping[str, float]
    ) -> list[str]:
        """Write a chart's downloads and its other forms, and return the kinds of download."""
        files = {kind: downloads.image(chart, kind) for kind in ("svg", "pdf")} | {"png": png}
        if chart.series:
            files["csv"] = downloads.plotted_numbers(chart, self._settings)
            files["json"] = downloads.provenance(chart, quoted, self.parameters.published())
        forms = {f"{form}.svg": svg for form, svg in other_forms(chart, files["svg"]).items()}
        self._write(name, forms | {"small.webp": downloads.thumbnail(png)})
        return self._write(name, files)

    def _write(self, name: str, files: Mapping[str, bytes]) -> list[str]:
        for kind, content in files.items():
            smaller = downloads.compact_svg(content) if kind.endswith("svg") else content
            Path(str(self._folder), f"{name}.{kind}").write_bytes(smaller)
        return list(files)

    def _links(self, name: str, kinds: Iterable[str]) -> str:
        """The links to a figure's or a table's downloads, and to the explorer."""
        labels = {kind: "LaTeX" if kind == "tex" else kind.upper() for kind in kinds}
        links = [
            f"{{site-file}}`{label} <figures/{name}.{kind}>`" for kind, label in labels.items()
        ]
        if name in EXPLORED:
            state = {key: getattr(self.parameters, key) for key in ("k", "kc", "depth")}
            query = html.escape(urlencode(state | {"model": EXPLORED[name]}))
            links.append(f'<a href="explorer.html?{query}">Explore</a>')
        return " ".join(links)

    def _show(self, data: dict[str, str], **for_site: object) -> None:
        publish_display_data(data or {"text/plain": ""}, self._for_site(**for_site))

    def _for_site(self, **entries: object) -> dict[str, object]:
        """An output's metadata: only a build reads it."""
        return {"btlib": entries} if self._folder else {}


def _number(name: str) -> str:
    """What the paper calls a figure or a table, if it is the paper's."""
    if numbered := re.fullmatch(r"fig(\d+)", name):
        return f"Figure {numbered[1]}"
    return "Table I" if name == "table1" else ""


def _listing_anchor(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__name__}.code"


def _as_latex(cell: object, digits: int) -> str:
    return cell if isinstance(cell, str) else f"${typeset(cell, digits, maths=True)}$"


def _setting(name: str, value: Any) -> str:
    if name == "trace":
        return f"the recording {literal(value)}"
    if name == "sequence":
        return f"a sequence of {len(value)} letters"
    default = getattr(Parameters, name)
    return f"`{name}` = {typeset(value, GIVEN_DIGITS)} instead of {typeset(default, GIVEN_DIGITS)}"
