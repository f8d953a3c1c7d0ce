"""Run a chapter's cells as a reader would, with other parameters or an edited line."""

import re
from types import SimpleNamespace

import pytest
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from btlib.plots.plotted import plotted_series
from btlib.publishing import page
from btlib.publishing.markup import PLACEHOLDER
from btlib.publishing.sources import find_source

CELL = re.compile(r"(.*?)^```\{code-cell\} ipython3\n(?::tags: \[(.*?)\]\n)?(.*?)^```", re.S | re.M)
LAST_CELL = "\n```{code-cell} ipython3\n```"  # so that the last prose is above a cell too


@pytest.fixture(autouse=True)
def pyplot_without_a_screen(monkeypatch):
    plt.switch_backend("agg")
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    with plt.rc_context():
        yield
    plt.close("all")


@pytest.fixture
def run(monkeypatch, capsys):
    """`run(chapter, edit=(old, new), **parameters)`, where the edit is to the code in sight."""

    def run(chapter, exercises=False, edit=None, **parameters):
        source = (find_source() / "book" / f"{chapter}.md").read_text(encoding="utf-8")
        source = source if exercises else source.partition("## Exercises")[0]
        names, said, series, tables = {"__name__": "__main__"}, [], {}, {}

        def figure(self, chart, name, *, caption, alt, code=None):
            drawn = plotted_series(chart) if isinstance(chart, Figure) else chart.series
            series[name] = {(s.panel, s.name): s for s in drawn}
            self.say(caption)

        def table(self, rows, name, show=page.Page.table, **options):
            tables[name] = list(rows)
            show(self, tables[name], name, **options)

        with monkeypatch.context() as patch:
            patch.setattr(page.Page, "figure", figure)
            patch.setattr(page.Page, "table", table)
            patch.setattr(page, "publish_display_data", lambda data, _: said.append(data))
            edits = 0
            for prose_above, tag, code in CELL.findall(source + LAST_CELL):
                for passage in prose_above.split("\n\n"):
                    if PLACEHOLDER.search(passage):
                        names["page"].say(passage)
                if tag == "show-input" and edit:
                    edits += code.count(edit[0])
                    code = code.replace(*edit)
                code = code.replace("10**6", "10**4")  # no test here needs a million draws
                exec(compile(code, chapter, "exec"), names)
                names |= parameters if "parameters" in tag else {}
        assert edits == bool(edit)
        prose = " ".join(" ".join(data.get("text/markdown", "") for data in said).split())
        printed = capsys.readouterr().out
        assert not PLACEHOLDER.search(prose)
        assert not re.search(r"\bnan\b", prose + printed)
        shown = {"prose": prose, "printed": printed, "series": series, "tables": tables}
        return SimpleNamespace(names=names, **shown)

    return run
