"""The rule for what a command may replace: its own earlier output, unless told to --overwrite.

No release marks its tables or pictures, so they are known by their content.
"""

import re
import zipfile
from argparse import ArgumentParser
from collections.abc import Iterable
from pathlib import Path

from btlib.files.writing import check_writable

_HEADER = "depth (nt)", "time (s)", "recovered"
# The sizes of `found_backtracks`, in inches: with a force or without, and up to two more rows.
_PICTURE_SIZES = [(7, top + 1.9 * rows) for top in (3.5, 4.5) for rows in range(3)]
_PICTURE_DPI, _PICTURE_INK = 200, 0x22
# Smoothed edges and photographs hold every grey. Lines drawn in one grey make it stand out from
# its two neighbours, by 13 times or more in the pictures tried.
_INK_EXCESS = 4
_POINTS = 72  # in an inch


def add_overwrite_option(parser: ArgumentParser) -> None:
    """Every command that writes files has it."""
    text = "also replace files that btlib did not write, and notebooks that were edited"
    parser.add_argument("--overwrite", action="store_true", help=text)


def check_output(path: Path, inputs: Iterable[str], overwrite: bool) -> None:
    """Refuse to write a table or a picture over an input, or over a file of the user's own."""
    check_writable(path, inputs, "trace")
    if path.is_file() and path.stat().st_size and not overwrite and not _is_btlibs(path):
        raise ValueError(
            f"{path} exists, and is not as btlib wrote it. Choose another name, or add --overwrite"
        )


def _is_btlibs(path: Path) -> bool:
    by_suffix = {".xlsx": _is_workbook, ".png": _is_png, ".svg": _is_drawing, ".pdf": _is_drawing}
    try:
        return by_suffix.get(path.suffix.lower(), _is_table)(path)
    except (OSError, ValueError, KeyError, zipfile.BadZipFile):  # not even of its kind
        return False


def _is_table(path: Path) -> bool:
    """btlib's header, over numbers as Python prints them. A spreadsheet saves neither so."""
    number, gap = r"(\d+\.\d+|[\d.]+e[-+]\d+|inf)", "[,\t]"
    header = gap.join(map(re.escape, _HEADER)) + rf"({gap}[^\r\n]*)?\n"
    with path.open(encoding="utf-8", newline="") as file:
        start = file.read(100_000)
    return bool(re.match(rf"{header}({number}{gap}{number}{gap}(yes|no)\b|\Z)", start))


def _is_workbook(path: Path) -> bool:
    """One sheet of events, which no spreadsheet has saved since."""
    import openpyxl  # type: ignore[import-untyped, unused-ignore]

    book = openpyxl.load_workbook(path, read_only=True)
    try:
        first_row = next(book.worksheets[0].iter_rows(max_col=3, values_only=True), ())
        untouched = (book.properties.creator, book.properties.lastModifiedBy) == ("openpyxl", None)
        return bool(untouched and book.sheetnames == ["events"] and first_row == _HEADER)
    finally:
        book.close()


def _is_png(path: Path) -> bool:
    """From matplotlib, at one of the picture's sizes, and in the book's own shade of black."""
    from PIL import Image

    with Image.open(path) as picture:
        is_matplotlibs = picture.info.get("Software", "").startswith("Matplotlib")
        if not (is_matplotlibs and _has_size(picture.size, _PICTURE_DPI)):
            return False
        greys = picture.convert("L").histogram()
    return greys[_PICTURE_INK] > _INK_EXCESS * (
        1 + greys[_PICTURE_INK - 1] + greys[_PICTURE_INK + 1]
    )


def _is_drawing(path: Path) -> bool:
    """From matplotlib, at one of the picture's sizes, and without the date that it usually adds."""
    content = path.read_bytes()
    box = re.search(rb'(?:viewBox="|MediaBox \[ )0 0 (\d+\.?\d*) (\d+\.?\d*)', content)
    if not box or b"Matplotlib" not in content or re.search(b"<dc:date>|/CreationDate", content):
        return False
    return _has_size((float(box[1]), float(box[2])), _POINTS)


def _has_size(size: tuple[float, float], per_inch: int) -> bool:
    return any(
        abs(size[0] - width * per_inch) <= 1 and abs(size[1] - height * per_inch) <= 1
        for width, height in _PICTURE_SIZES
    )
