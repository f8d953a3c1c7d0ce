"""Writing tables of backtracks, with every digit."""

import io
import math
import os
import re
import secrets
import shutil
from collections.abc import Callable, Iterable
from functools import cache
from os import PathLike
from pathlib import Path

import numpy as np

from btlib.data import Events
from btlib.display import FORCE_COLUMN, heading
from btlib.files.cells import escaped
from btlib.files.names import label_heading
from btlib.files.sheets import as_path
from btlib.files.workbooks import SHEET_ROWS

_COLUMNS = ("depth", "time", "recovered", "cleaved", "start", "entry")
_SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": "\t"}
TABLE_SUFFIXES = (*_SEPARATORS, ".xlsx")


def write_events(events: Events, path: str | PathLike[str]) -> None:
    """Save `events` as .csv, .tsv, .txt (tabs) or .xlsx. `read_events` gets back every bit."""
    path = as_path(path)
    suffix = path.suffix.lower()
    if suffix not in TABLE_SUFFIXES:
        raise ValueError(f"path must end in one of {', '.join(TABLE_SUFFIXES)}, got {str(path)!r}")
    if suffix == ".xlsx":
        write_whole(path, _workbook(events))
    else:
        write_whole(path, as_text(events, _SEPARATORS[suffix]).encode("utf-8"))


def as_text(events: Events, separator: str = ",") -> str:
    return "".join(separator.join(map(str, row)) + "\n" for row in _rows(events, _quoted))


def _quoted(text: str) -> str:
    """Quoted for any separator, not only the file's own: a reader has to guess which that is."""
    text = escaped(text)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;|\t\r\n]', text) else text


def check_writable(
    path: Path, inputs: Iterable[str | PathLike[str]] = (), what: str = "input"
) -> None:
    """Refuse to replace a read-only file, or one of `inputs` under any of its names."""
    if not path.exists():
        return
    for source in map(as_path, inputs):
        if source.exists() and path.samefile(source):
            raise ValueError(f"writing {path} would overwrite the {what} {source}")
    # The mode is asked too, since an administrator has access to everything.
    if not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
        raise ValueError(f"{path} is read-only, so it was not replaced")


def check_can_create(folder: Path) -> None:
    """Refuse a folder that could be neither written nor made."""
    nearest = next(part for part in (folder, *folder.absolute().parents) if part.exists())
    if not nearest.is_dir():
        raise ValueError(f"{nearest} is a file, where a folder is needed")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise ValueError(f"the folder {nearest} is read-only")


def write_whole(path: Path, content: bytes) -> None:
    """Replace the file in one step, so that a failure leaves the old one as it was."""
    check_writable(path)
    target = path.resolve()
    draft = target.with_name(f".btlib-{secrets.token_hex(8)}")
    try:
        draft.write_bytes(content)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, str(path)) from None
    finally:
        if draft.exists():
            draft.unlink()


def _rows(events: Events, as_cell: Callable[[str], str]) -> list[tuple[str | float, ...]]:
    columns = []
    for name in _COLUMNS:
        values = getattr(events, name)
        if values is not None:
            written = np.where(values, "yes", "no") if values.dtype == bool else values
            columns.append([heading(name), *written.tolist()])
    if events.force is not None:
        columns.append([heading(FORCE_COLUMN), *events.force.tolist()])
    for name, texts in events.labels.items():
        columns.append(list(map(cache(as_cell), [label_heading(name), *texts.tolist()])))
    return list(zip(*columns, strict=True))


def _for_workbook(text: str) -> str:
    if re.search(r"[\0-\x08\x0b\x0c\x0e-\x1f]", text):
        raise ValueError(f"a workbook cannot hold the control characters in {text!r}: use .csv")
    return escaped(text) if text.startswith("'") else text


def _workbook(events: Events) -> bytes:
    import openpyxl  # type: ignore[import-untyped, unused-ignore]

    if len(events) >= SHEET_ROWS:
        raise ValueError(f"a sheet holds {SHEET_ROWS - 1:,} events, got {len(events):,}: use .csv")
    rows = _rows(events, _for_workbook)
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("events")
    for row in rows:
        cells = [openpyxl.cell.WriteOnlyCell(sheet, str(value)) for value in row]
        for cell, value in zip(cells, row, strict=True):
            # Given a float, openpyxl would keep 16 digits where 17 are needed.
            cell.data_type = "n" if isinstance(value, float) and math.isfinite(value) else "s"
        sheet.append(cells)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
