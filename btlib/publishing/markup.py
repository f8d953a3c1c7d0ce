"""Text for pages: numbers, users' words, placeholders, and MyST as Jupyter can show it."""

import math
import re
from collections.abc import Mapping
from numbers import Integral, Real
from textwrap import dedent, indent

import numpy as np

from btlib.publishing.references import References, at_hand

PLACEHOLDER = re.compile(r"\{\{ (\w+) \}\}")
_MATHS = re.compile(r"(^ *(?:```+|:::+)\{math\}.*?^ *(?:```|:::)|\$\$.*?\$\$|\$.*?\$)", re.S | re.M)
BLOCK = (  # a directive, or code
    r"^(?P<indent> *)(?P<fence>```+|:::+)(?:\{(?P<name>[\w:-]+)\})? *(?P<title>[^\n]*)\n"
    r"(?: *:label: *(?P<label>\S+)\n| *:[\w-]+:[^\n]*\n)*(?P<body>.*?)^ *(?P=fence) *$"
)
_MYST = re.compile(
    "|".join(
        [
            BLOCK,
            r"^\([\w:.-]+\)= *\n",  # a target
            r"^\{\.downloads\}\n[^\n]*",  # a row of links to the site's files
            r"^\{[.#][^\n]*\}\n",  # a block's attributes
            r"^% [^\n]*\n",  # a comment
            r'<a href="[\w./-]+\.html[^>]*>(?P<site_link>[^<]*)</a>',  # which only the site has
            r"^(?P<term>\S[^\n]*)\n+: ",  # in a list of definitions
            r"\{(?P<role>[\w:-]+)\}`(?P<content>[^`]+)`",
            r"(?P<kept>`[^`]+`|\$\$.*?\$\$|\$.*?\$)",  # code and maths
            r"\[(?P<text>(?:[^\[\]]|\[[^\[\]]*\])*)\]"  # text, with a link or attributes or both
            r"(?:\((?P<url>[^()\s]+)\)(?:\{[.#].*?\})?|\{[.#].*?\})",
        ]
    ),
    re.S | re.M,
)
_RAISE = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
LOWER = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "−0123456789")
EXPONENT = re.compile("([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)")
COMMAS_FROM, POWERS_FROM = 1e4, 1e6  # so 1000, but 10,000 and 10⁶


def typeset(value: object, digits: int = 3, *, maths: bool = False) -> str:
    """A number to `digits` significant figures, for prose or for maths. Text stays as it is."""
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value.item()
    if not isinstance(value, Real):
        return str(value)
    real = float(value)
    if math.isnan(real):
        raise ValueError("a number for the page is NaN")
    if math.isinf(real):
        text = r"\infty" if maths else "∞"
        if real < 0:
            text = f"-{text}"
    elif isinstance(value, Integral) or 10**digits <= abs(real) < POWERS_FROM:
        text = f"{real:,.0f}" if abs(real) >= COMMAS_FROM else f"{real:.0f}"
    else:
        rounded = float(f"{real:.{digits}g}") + 0.0  # adding zero drops the sign of -0.0
        text, _, exponent = f"{rounded:.{max(digits, 6)}g}".partition("e")
        if exponent:
            text = _times_ten_to(text, int(exponent), maths)
    return text.replace(",", "{,}") if maths else text.replace("-", "−")


def _times_ten_to(factor: str, power: int, maths: bool) -> str:
    if maths:
        times, ten = r" \times ", f"10^{{{power}}}"
    else:
        times, ten = "\u00a0×\u00a0", "10" + str(power).translate(_RAISE)
    return ten if factor == "1" else factor + times + ten


def literal(text: object) -> str:
    """`text` as Markdown that shows exactly these characters, on one line."""
    return re.sub(r"[^\w ]|_", lambda match: f"&#{ord(match[0])};", " ".join(str(text).split()))


def fill(text: str, values: Mapping[str, tuple[str, str]]) -> str:
    """Replace each `{{ name }}` by its value, which is spelt once for prose and once for maths."""
    spans = [match.span() for match in _MATHS.finditer(text)]

    def value(match: re.Match[str]) -> str:
        if match[1] not in values:
            raise ValueError(f"{match[0]} has no value: call page.values({match[1]}=...) above it")
        for_prose, for_maths = values[match[1]]
        in_maths = any(start < match.start() < end for start, end in spans)
        return for_maths if in_maths else for_prose

    return PLACEHOLDER.sub(value, text)


def plain(myst: str, references: References | None = None) -> str:
    """MyST as the plain Markdown that Jupyter renders."""
    book = references or at_hand()

    def piece(match: re.Match[str]) -> str:
        if match["name"]:
            return indent(_directive(match, book), match["indent"])
        if match["role"]:
            return _role(match["role"], match["content"], book)
        if match["site_link"]:
            return f"**{match['site_link']}**"
        if match["term"]:
            return f"**{plain(match['term'], book)}**  \n"
        if match["text"] is not None and ":" not in (url := match["url"] or ""):
            text = plain(match["text"], book) or url
            return book.link(text, url) if url else text
        return match[0] if match["fence"] or match["kept"] or match["url"] else ""

    return _MYST.sub(piece, myst)


def _directive(match: re.Match[str], book: References) -> str:
    name, title, body = match["name"], match["title"], dedent(match["body"]).strip()
    if name == "math":
        body = re.sub(r"(?m)^ *%.*\n", "", body)  # where a phone breaks it
        if "\\\\" in body:  # Sphinx does the same
            body = rf"\begin{{split}}{body}\end{{split}}"
        if match["label"] and (number := book.numbers.get(match["label"])):
            body += rf"\tag{{{number}}}"
        return f"$$\n{title}{body}\n$$"
    if name == "bibliography":
        return book.bibliography()
    if name == "eval-rst":
        named = re.findall(r"\.\. auto\w+:: *([\w.]+)", body)
        return "\n".join(f"- `help({each})`" for each in named)
    if name == "list-table":
        rows = [re.split(r"^ +- ?", row, flags=re.M) for row in re.split(r"(?m)^\* - ?", body)[1:]]
        return plain(f"{title}\n\n{pipe_table(rows)}".strip(), book)
    if name == "raw":
        return ""
    if name in ("container", "figure"):
        return plain(body, book)
    quoted = plain(f"**{title or name.capitalize()}**\n\n{body}", book)
    return "\n".join(f"> {line}".rstrip() for line in quoted.splitlines())


def _role(role: str, content: str, book: References) -> str:
    text, _, target = content.removesuffix(">").partition(" <")
    if role == "eq":
        return book.link(f"({book.numbers.get(content, content)})", f"#{content}")
    if role.startswith("cite"):
        keys = [key.strip() for key in content.split(",")]
        if role.startswith("cite:t"):
            return "; ".join(book.cite(key, "{} ({})") for key in keys)
        return "(" + "; ".join(book.cite(key, "{}, {}") for key in keys) + ")"
    if role == "ref":
        return book.link(text.lstrip("/"), f"#{target or text}")
    if role == "doc":
        return book.link(text.lstrip("/"), f"{target or text}.md")
    return f"**{text}**" if role.startswith("bdg") else f"`{text.lstrip('~')}`"


def pipe_table(rows: list[list[str]]) -> str:
    """A Markdown table whose header is the first row."""
    cells = [[" ".join(cell.replace("|", r"\vert ").split()) for cell in row] for row in rows]
    cells.insert(1, ["---"] * len(rows[0]))
    return "\n".join(f"| {' | '.join(row)} |" for row in cells)
