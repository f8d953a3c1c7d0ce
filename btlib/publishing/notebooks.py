"""A notebook's parameters, and its form as a page once it has run."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from nbformat import NotebookNode, writes
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from btlib.publishing.markup import fill

FOLD = ["hide-input"]  # the tags of a cell whose code the site folds away
_DEFAULT = re.compile(r"^(\w+) *(?::[^=\n]+)?=.*?(?= +#|$)", re.M)


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    """The cells that run."""
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def declared_parameters(notebook: NotebookNode) -> set[str]:
    """The names that the parameters cell sets, one a line."""
    return {name for cell in _parameter_cells(notebook) for name in _DEFAULT.findall(cell.source)}


def with_parameters(notebook: NotebookNode, values: Mapping[str, object]) -> NotebookNode:
    """Write `values` over the defaults in the parameters cell, so that it shows what runs."""
    lines = {name: f"{name} = {value!r}" for name, value in values.items()}
    for cell in _parameter_cells(notebook):
        cell.source = _DEFAULT.sub(lambda old: lines.get(old[1], old[0]), cell.source)
    return notebook


def _parameter_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", ())]


def handed_over(notebook: NotebookNode, key: str) -> Iterator[Any]:
    """What the notebook's `Page` left for the site under `key`."""
    given = (for_site(output) for cell in code_cells(notebook) for output in cell.outputs)
    return (each[key] for each in given if key in each)


def site_form(notebook: NotebookNode) -> list[NotebookNode]:
    """The cells with numbers filled in, code folded, and what `Page` showed turned into MyST.

    The code in sight must run by itself. So parameters that their author has not shown are shown
    above the first code that is.
    """
    cells: list[NotebookNode] = []
    waiting: list[NotebookNode] = []
    shows_code = any("show-input" in c.metadata.get("tags", ()) for c in code_cells(notebook))
    for cell, values in with_values(notebook):
        if cell.cell_type != "code":
            cells.append(new_markdown_cell(fill(cell.source, values)))
            continue
        tags = cell.metadata.get("tags", [])
        if "remove-cell" in tags:
            continue
        if "show-input" in tags:
            cells, waiting = cells + waiting, []
        elif "parameters" in tags and shows_code:
            waiting.append(new_code_cell(cell.source, metadata={"tags": ["show-input"]}))
            continue
        if not {"show-input", "remove-input"} & set(tags):
            tags = FOLD
        if tags == FOLD and cells and _is_silent_fold(cells[-1]):
            cells[-1].source += "\n\n" + cell.source  # one fold, not a stack of them
        else:
            cells.append(new_code_cell(cell.source, metadata={"tags": tags, **_fold_name(cell)}))
        for output in cell.outputs:
            if exhibit := for_site(output).get("exhibit"):
                cells.insert(_drawing_cell(cells), _target(code_anchor(exhibit["name"])))
            if myst := for_site(output).get("myst"):
                cells.append(new_markdown_cell(myst))
            elif not for_site(output):
                if cells[-1].cell_type != "code":
                    cells.append(new_code_cell(metadata={"tags": ["remove-input"]}))
                cells[-1].outputs.append(output)
    return cells


def code_anchor(name: str) -> str:
    """The target of the cell that makes a figure or a table."""
    return f"{name}-code"


def _target(label: str) -> NotebookNode:
    cell: NotebookNode = new_markdown_cell(f"({label})=")
    return cell


def _drawing_cell(cells: list[NotebookNode]) -> int:
    """The last cell, unless it only captions what the visible cell above it has made."""
    above = len(cells) - 2
    return above if above >= 0 and "show-input" in cells[above].metadata.get("tags", ()) else -1


def _fold_name(cell: NotebookNode) -> dict[str, Any]:
    """Name a fold after the comment that opens its code."""
    comment = re.match(r"# (\w)(.*?)(?:[:;,.](?: (?!\d)|$)|$)", cell.source, re.M)
    about = f": {comment[1].lower()}{comment[2]}" if comment else ""
    words = {f"code_prompt_{way}": f"{way.title()} code{about}" for way in ("show", "hide")}
    return {"mystnb": words}


def _is_silent_fold(cell: NotebookNode) -> bool:
    return cell.metadata.get("tags") == FOLD and not cell.outputs


def for_site(output: NotebookNode) -> dict[str, Any]:
    """What `Page` attached to an output."""
    return dict(output.get("metadata", {}).get("btlib", {}))


def with_values(notebook: NotebookNode) -> Iterator[tuple[NotebookNode, dict[str, Any]]]:
    """Each cell, with the values that the cells above it have named."""
    values: dict[str, Any] = {}
    for cell in notebook.cells:
        yield cell, values
        for output in cell.get("outputs", ()):
            values |= for_site(output).get("values", {})


def serialise(original: NotebookNode, cells: list[NotebookNode]) -> bytes:
    """The file of a notebook like `original`, with these cells."""
    for index, cell in enumerate(cells):
        cell.id = f"cell-{index}"  # random by default, which Sphinx would take for an edit
    return str(writes(new_notebook(cells=cells, metadata=original.metadata))).encode()
