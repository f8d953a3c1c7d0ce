"""Sphinx extension: the equations' numbers, their marks, and their form on a phone."""

import re

from docutils import nodes
from sphinx.application import Sphinx

from btlib.evidence.pages import PHONE_BREAK, anchor, is_the_papers, number
from btlib.publishing.markup import typeset

OPENING_MARKS = re.compile(r"[(\[“‘]+\Z")
UP_TO_A_SPACE = re.compile(r"^[^ \n]+")


def number_equations(app: Sphinx, doctree: nodes.document) -> None:
    """Give the paper's equations its numbers, and count the others page by page."""
    page, lettered = app.env.docname, 0
    for block in doctree.findall(nodes.math_block):
        if label := block.get("label"):
            block["number"] = number(label, page, lettered)
            if not is_the_papers(label):
                lettered += 1
            app.env.domaindata["math"]["objects"][label] = page, block["number"]


def hold_punctuation(_: Sphinx, doctree: nodes.document) -> None:
    """Keep what touches inline maths on its line: a browser would break there."""
    for maths in list(doctree.findall(nodes.math)):
        siblings, group = maths.parent, nodes.inline(classes=["unbroken"])
        siblings.replace(maths, group)
        place = siblings.index(group)
        group += _take_text(siblings, place - 1, OPENING_MARKS)
        group += maths
        group += _take_text(siblings, place + 1, UP_TO_A_SPACE)


def _take_text(parent: nodes.Element, place: int, pattern: re.Pattern[str]) -> list[nodes.Text]:
    """Cut what `pattern` finds out of the child at `place`, if that child is text."""
    text = parent[place] if 0 <= place < len(parent) else None
    if not isinstance(text, nodes.Text) or not (found := pattern.search(text)):
        return []
    parent[place] = nodes.Text(text[: found.start()] + text[found.end() :])
    return [nodes.Text(found[0])]


def for_a_phone(latex: str) -> str:
    """`latex` with a new line at each of its `% phone` comments."""
    first, *rest = (re.sub(r"^\\q?quad", "", line.strip()) for line in PHONE_BREAK.split(latex))
    aligned = "&" in re.sub(r"(?s)\\begin\{cases\}.*?\\end\{cases\}", "", latex)
    if aligned:
        broken = first
    elif rest[0].startswith("=") and " = " in first:  # a chain, which aligns on its signs
        broken = first.replace(" = ", " &= ", 1)
    else:
        broken = f"& {first}"
    for line in rest:
        indent = "" if line.startswith("=") or broken.endswith(",") else r"\quad {}"
        broken += rf" \\[1ex] & {indent} {line}"
    return broken


def mark_equations(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Wrap each displayed equation with its number and a link to its check."""
    for block in list(doctree.findall(nodes.math_block)):
        latex, wrapper = block.astext(), nodes.container(classes=["equation"])
        block.parent.replace(block, wrapper)
        wrapper += block
        if PHONE_BREAK.search(latex):
            # The anchor goes to the wrapper, since a link cannot lead to what is hidden.
            wrapper["ids"], block["ids"] = block["ids"], []
            block[:] = [nodes.Text(PHONE_BREAK.sub(" ", latex))]
            wrapper += nodes.math_block("", for_a_phone(latex), nowrap=False, number=None)
            wrapper["classes"].append("two-forms")
        if shown := block.get("number"):
            block["number"] = None  # shown outside the formula, which may have to scroll
            own_anchor = (wrapper["ids"] or block["ids"])[0]
            side = f'<a class="number" href="#{own_anchor}" tabindex="-1">({shown})</a>'
            if app.config.equation_checks:  # a draft may lack the page of checks
                side += _mark(app, page, block["label"], shown, latex)
            wrapper += nodes.raw("", f'<span class="equation-side">{side}</span>', format="html")


def _mark(app: Sphinx, page: str, label: str, shown: str, latex: str) -> str:
    checked, error = app.config.equation_checks.get(label, ("", None))
    target = app.env.domaindata["std"]["anonlabels"].get(anchor(label))
    if target is None or checked.split() != latex.split():
        raise ValueError(f"Eq. {shown} in book/{page}.md is not an equation that was checked")
    url = app.builder.get_relative_uri(page, target[0]).partition("#")[0] + f"#{target[1]}"
    if error is None:
        kind, sign, title = "definition", "def", f"Eq. {shown} is a definition, tested in use"
    else:
        measured = f"error {typeset(error, 2)}" if error else "no error"
        kind, sign, title = "checked", "✓", f"Eq. {shown} is checked as printed: {measured}"
    return f'<a class="mark {kind}" href="{url}" title="{title}" aria-label="{title}">{sign}</a>'


def setup(app: Sphinx) -> None:
    """Register the extension."""
    app.add_config_value("equation_checks", {}, "html")
    app.connect("doctree-read", number_equations)
    app.connect("doctree-read", hold_punctuation, priority=900)
    app.connect("doctree-resolved", mark_equations)
