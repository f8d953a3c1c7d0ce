"""`btlib events`: from position against time to a table of backtracks."""

import argparse
import io
import re
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from btlib.cli.outputs import add_overwrite_option, check_output
from btlib.cli.reading import add_trace_options, each_labelled, notices, say
from btlib.data import Events, Trace
from btlib.display import between
from btlib.files.sheets import as_path
from btlib.files.trace_files import Labelled
from btlib.files.writing import (
    TABLE_SUFFIXES,
    as_text,
    check_can_create,
    check_writable,
    write_events,
    write_whole,
)
from btlib.recordings.finding import Survey, survey
from btlib.recordings.smoothing import Stage

_PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add = parser.add_argument
    kinds = "CSV, TSV, text, .xlsx, .h5, .tdms, .mat, .npy, .npz or .lvm"
    add("traces", metavar="TRACE", nargs="+", help=f"position against time: {kinds}")
    add("-o", "--output", metavar="TABLE", help=".csv, .tsv, .txt or .xlsx (default: print CSV)")
    text = ".png, .svg or .pdf (default: TABLE's name, with .png); several get their traces' names"
    add("--picture", metavar="FILE", help=text)
    add("--threshold", type=float, metavar="NT", help="the least depth (default: from the noise)")
    add_overwrite_option(parser)
    add_trace_options(parser)


def run(args: argparse.Namespace) -> int:
    """Write the table and the pictures. All else goes to standard error."""
    table = _destination("--output", args.output, TABLE_SUFFIXES, args.traces)
    beside = table and table.with_suffix(".png")
    picture = _destination("--picture", args.picture or beside, _PICTURE_SUFFIXES, args.traces)
    if table:
        check_output(table, args.traces, args.overwrite)
    if args.threshold is not None and not 0 < args.threshold < float("inf"):
        raise ValueError(f"threshold must be finite and above 0, got {args.threshold}")

    failed: list[str] = []
    with notices("events"):
        traces = each_labelled(args.traces, args, failed)
        first = list(islice(traces, 2))
        is_one = len(args.traces) == len(first) == 1 and not failed
        if is_one:
            if picture:  # several traces have pictures of other names
                check_output(picture, args.traces, args.overwrite)
            with _naming(first[0].name):
                found = _survey(first[0].trace, args.threshold)
        else:
            tables, pictures, cut_by_steps = _survey_each(
                chain(first, traces), args, picture, failed
            )

    if is_one:
        _write(_with_labels(found.events, first[0].labels), table)
        say(_summary(found, "\n"))
        pictures, cut_by_steps = [], found.cut_by_steps
        if picture:
            parts = (Path(args.traces[0]).name, args.sheet, args.position_column)
            _draw(picture, first[0].trace, found, ", ".join(filter(None, parts)))
            pictures.append(picture)
    else:
        events = Events.pool(tables, label="molecule")
        _write(events, table)
        say(f"Traces: {len(tables):,}. Backtracks: {_counts(events)}")
    if cut_by_steps:
        say(_caution_on_steps(cut_by_steps))
    say(_written(table, pictures))
    if failed:
        say(f"btlib events: {len(failed):,} failed, as named above")
    return 2 if failed else 0


def _survey(trace: Trace, threshold: float | None) -> Survey:
    if len(trace) < 2:
        raise ValueError("the trace has only one sample, so nothing can be found in it")
    return survey(trace, threshold)


def _survey_each(
    traces: Iterable[Labelled], args: argparse.Namespace, picture: Path | None, failed: list[str]
) -> tuple[dict[str, Events], list[Path], int]:
    """The backtracks of each trace, the pictures drawn, and how many events a step cut short."""
    tables: dict[str, Events] = {}
    pictures: list[Path] = []
    cut_by_steps = 0
    for each in traces:
        with _sparing_the_rest(failed), _naming(each.name):
            found = _survey(each.trace, args.threshold)
            tables[each.name] = _with_labels(found.events, each.labels)
            cut_by_steps += found.cut_by_steps
            say(f"{each.name}: {_summary(found, '. ')}")
            if picture:
                path = _named(picture, each.name, pictures)
                check_output(path, args.traces, args.overwrite)
                _draw(path, each.trace, found, each.name)
                pictures.append(path)
    if not tables:
        raise ValueError("no trace could be analysed")
    return tables, pictures, cut_by_steps


def _with_labels(events: Events, labels: dict[str, str]) -> Events:
    columns = {name: np.full(len(events), text) for name, text in labels.items()}
    return replace(events, labels=events.labels | columns)


def _write(events: Events, table: Path | None) -> None:
    if table:
        write_events(events, table)
    else:
        sys.stdout.write(as_text(events))


def _written(table: Path | None, pictures: list[Path]) -> str:
    files = [str(table)] if table else []
    if len(pictures) > 1:
        files.append(f"{len(pictures):,} pictures such as {pictures[0]}")
    else:
        files += map(str, pictures)
    return (
        f"Wrote {' and '.join(files)}" if files else "Add -o TABLE or --picture FILE for a picture"
    )


@contextmanager
def _naming(name: str) -> Iterator[None]:
    """Put the trace's name on its warnings, and on its failure."""
    try:
        with warnings.catch_warnings(record=True) as heard:
            yield
    except (ValueError, OSError) as error:
        raise ValueError(f"{name}: {error}") from None
    finally:
        for warning in heard:
            warnings.warn(f"{name}: {warning.message}", stacklevel=1)


@contextmanager
def _sparing_the_rest(failed: list[str]) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        failed.append(str(error))
        say(f"btlib events: {error}")


def _counts(events: Events) -> str:
    counts = f"{len(events):,} ({(~events.recovered).sum():,} not recovered)"
    if events.force is None or not len(events):
        return counts
    return f"{counts}, at {between(events.force.min(), events.force.max())} pN"


def _summary(found: Survey, separator: str) -> str:
    lines = [f"Backtracks past {between(*found.threshold_range, 3)} nt: {_counts(found.events)}"]
    return separator.join([*lines, *map(_of_stage, found.stages)])


def _of_stage(stage: Stage) -> str:
    trace, smoothed = stage.trace, stage.smoothed
    name = "Noise"
    if trace.force is not None and len(trace):
        forces = between(*np.percentile(trace.force, [5, 95]))  # its extremes are noise
        name += f" from {trace.time[0]:.1f} to {trace.time[-1]:.1f} s, at {forces} pN"
    return (
        f"{name}: {stage.noise}; "
        f"{between(*smoothed.noise_range)} nt over {smoothed.window * smoothed.step:.2g} s. "
        f"Gaps: {max(len(smoothed.stretches) - 1, 0):,}"
    )


def _caution_on_steps(events: int) -> str:
    return (
        f"Cut short by a step in force: {events:,}. If the force was stepped because they were "
        "deep, `btlib fit` will put the rates somewhat high; `btlib rates` follows them through"
    )


def _destination(
    option: str, name: str | Path | None, suffixes: Sequence[str], sources: Sequence[str]
) -> Path | None:
    """The path to write to, checked before any work is done."""
    if name is None:
        return None
    path = as_path(name)
    check_writable(path, sources, "trace")
    if path.suffix.lower() not in suffixes or path.is_dir():
        raise ValueError(f"{option} must be a file ending in {', '.join(suffixes)}, got '{name}'")
    if not path.parent.is_dir():
        raise ValueError(f"{option} {path}: there is no folder {path.parent}")
    check_can_create(path.parent)
    return path


def _named(picture: Path, name: str, used: list[Path]) -> Path:
    """The picture of one trace among several, under a name that any file system keeps apart."""
    stem = picture.stem + "-" + re.sub(r"[^\w+-]+", "_", name).strip("_")[-50:]
    while stem.casefold() in (path.stem.casefold() for path in used):
        stem += f"-{len(used) + 1}"
    return picture.with_name(stem + picture.suffix)


def _draw(path: Path, trace: Trace, found: Survey, name: str) -> None:
    from btlib.plots.trace import found_backtracks

    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a file's name may be in any script
        found_backtracks(trace, found, name).save(content, path.suffix[1:].lower())
    write_whole(path, content.getvalue())
