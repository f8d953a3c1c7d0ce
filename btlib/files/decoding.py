"""From a file's bytes to lines of text: its encoding, and the limits on its size."""

import codecs
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from btlib.files.sheets import Sheet, check_size, notice, option

MAX_BYTES = 10**9
MAX_ROWS = 40_000_000
MAX_LINE = 100_000
_FILE_START = 4096  # bytes enough to tell an encoding, or a binary file
_WESTERN = "btlib-cp1252"  # how bytes that are not UTF-8 are decoded
_UNIT_SIGNS = str.maketrans("", "", "µÅ°±\xa0")  # alone they are no sign of another script

Lines = Callable[[], Iterator[str]]


class Text(NamedTuple):
    """A way to stream a file's lines, their number, and whether Windows-1252 was assumed."""

    lines: Lines
    size: int
    is_code_page_assumed: bool


def open_text(path: Path, encoding: str | None) -> Text:
    """The file as text, if it is text and within the limits."""
    check_size(path, path.stat().st_size, MAX_BYTES, "bytes")
    encoding = encoding or _encoding(path)
    errors = _WESTERN if encoding == "utf-8" else "replace"

    def lines() -> Iterator[str]:
        with path.open(encoding=encoding, errors=errors) as file:
            yield file.readline().lstrip("\ufeff")
            yield from file

    rows = unfinished = 0
    is_ascii = True
    try:
        with path.open(encoding=encoding, errors=errors) as file:
            while chunk := file.read(MAX_LINE):
                if not rows and "\0" in chunk[:_FILE_START]:
                    row = 1 + chunk.count("\n", 0, chunk.index("\0"))
                    raise ValueError(
                        f"{path} is not a text table, nor an .xlsx, .h5, .mat, .tdms, .npy or "
                        f".npz file. If it is text, remove its NUL bytes: the first is in row {row}"
                    )
                first, _, rest = chunk.partition("\n")
                check_size(path, unfinished + len(first), MAX_LINE, "characters on one line")
                unfinished = len(rest.rpartition("\n")[2]) if "\n" in chunk else len(chunk)
                is_ascii &= chunk.isascii()
                rows += chunk.count("\n")
                check_size(path, rows, MAX_ROWS, "rows")
    except (LookupError, UnicodeError) as error:
        raise ValueError(f"{path} cannot be read with encoding {encoding!r}: {error}") from None
    return Text(lines, rows, encoding == "utf-8" and not is_ascii and not _is_utf8(path))


def doubt_code_page(sheet: Sheet, names: Iterable[str]) -> None:
    """Say so if one of these headings or labels may have been decoded wrongly."""
    for name in names:
        if sheet.is_code_page_assumed and not name.translate(_UNIT_SIGNS).isascii():
            problem = "is not Unicode, so Windows-1252 was assumed"
        elif sheet.separator and "\N{REPLACEMENT CHARACTER}" in name:
            problem = "has bytes that its encoding lacks"
        else:
            continue
        notice(
            f"{sheet.origin} {problem}. If {name[:40]!r} is garbled, give its code page with "
            f"{option('encoding')}: such as cp1251 (Cyrillic), gbk (Chinese), cp932 (Japanese) or "
            "cp949 (Korean)"
        )
        return


def _is_utf8(path: Path) -> bool:
    try:
        with path.open(encoding="utf-8") as file:
            while file.read(MAX_LINE):
                pass
    except UnicodeDecodeError:
        return False
    return True


def _encoding(path: Path) -> str:
    with path.open("rb") as raw:
        start = raw.read(_FILE_START)
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return name
    return "utf-8"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Code pages agree on digits, so a wrong guess can spoil a name but not a number."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WESTERN, _as_western)
