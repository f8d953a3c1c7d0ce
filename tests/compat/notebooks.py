"""Run the stored code of a notebook, and keep what it puts on its page."""

import shutil
from contextlib import chdir
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

from btlib.plots.style import Chart
from btlib.publishing import inline, page

STORED = Path(__file__).with_name("stored")


def run(release, name, recipe, folder):
    """The notebook's variables and its page, after a run in `folder`.

    `recipe` is its entry in notebooks.toml. Figures are made but not saved, since saving is a
    third of the time, and the book's own tests save what the same functions draw.
    """
    for copy, original in recipe.get("files", {}).items():
        shutil.copy(STORED / release / original, folder / copy)
    file = STORED / release / "notebooks" / f"{name}.txt"
    source = file.read_text(encoding="utf-8")
    for large, small in recipe.get("smaller", {}).items():
        assert large in source
        source = source.replace(large, small)
    first, marker, others = source.partition("\n# %%")
    skipped = "\n" * first.count("\n")  # so that tracebacks and `inspect` find the lines
    shown = SimpleNamespace(quoted={}, tables={}, charts={}, widgets=[], prose=[])
    variables = {"__name__": "__main__"}

    class Page(page.Page):
        def values(self, digits=3, **values):
            shown.quoted |= values
            super().values(digits, **values)

        def table(self, rows, name, **options):
            shown.tables[name] = list(rows)
            super().table(shown.tables[name], name, **options)

        def figure(self, chart, name, **options):
            shown.charts[name] = chart
            super().figure(chart, name, **options)

    def publish(data, _metadata):
        shown.prose.append(data.get("text/markdown", ""))
        if "text/html" in data:
            shown.widgets.append(data["text/html"])

    with (
        chdir(folder),
        patch.multiple(page, Page=Page, publish_display_data=publish),
        patch.object(inline, "show"),
        patch.object(Chart, "save"),
    ):
        exec(compile(first, file, "exec"), variables)
        variables |= recipe.get("parameters", {})  # where papermill would set them
        exec(compile(skipped + marker + others, file, "exec"), variables)
    return variables, shown


def evaluate(expression, variables, shown):
    """One of the numbers that notebooks.toml names."""
    quoted = SimpleNamespace(**shown.quoted)
    on_page = {"quoted": quoted, "tables": shown.tables, "charts": shown.charts}
    return float(eval(expression, variables | on_page))
