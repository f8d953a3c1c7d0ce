"""Reading tables of backtracks."""

import numpy as np

from btlib.arguments import Floats
from btlib.data import Events
from btlib.display import FORCE_COLUMN
from btlib.files.accounting import DEPTH, choose_unit
from btlib.files.choosing import choose_column, choose_tables, only
from btlib.files.columns import Column, listing
from btlib.files.durations import Spans, choose_durations, doubt_durations
from btlib.files.extras import find_extras, read_extras
from btlib.files.names import named_like
from btlib.files.outcomes import choose_outcomes, outcome_parser, read_recovered
from btlib.files.parsers import Parser, number_in
from btlib.files.sheets import FEWEST_TO_JUDGE, check_size, log, notice, option
from btlib.files.sources import Source, open_sheets
from btlib.files.tables import Table, Values, joined, read_blocks
from btlib.files.units import DISTANCE_UNITS, LENGTH_UNITS, TEMPLATE_UNITS, Unit
from btlib.models.force import NM_PER_NT


def read_events(
    source: Source,
    *,
    sheet: str | int | None = None,
    depth_column: str | int | None = None,
    time_column: str | int | None = None,
    start_column: str | int | None = None,
    end_column: str | int | None = None,
    recovered_column: str | int | None = None,
    censored_column: str | int | None = None,
    count_column: str | int | None = None,
    entry_column: str | int | None = None,
    by: str | int | None = None,
    depth_unit: str | None = None,
    time_unit: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    max_rows: int | None = None,
) -> Events:
    """Read one backtrack a row from a text table, a workbook, a file of arrays or a DataFrame.

    Columns are found by their usual names and converted from the units that they state; without
    a unit they are in nucleotides and seconds. A depth in nm counts 0.34 nm to the nucleotide.
    Whatever is doubtful or left out is reported as a warning. Columns of text, and those that
    name the molecule or the conditions, are kept in `labels`. So is a plain "force": only a
    column headed "signed force" becomes the events' `force`.

    Args:
        source: A path or a DataFrame.
        sheet: The sheet of a workbook, by name or by number from 1.
        depth_column: The depth when the clock started. Like every column, it is given by name,
            by the title above its group, or by number from 1.
        time_column: The time until recovery, or until observation ended.
        start_column: When the clock started, or "none".
        end_column: When it stopped, in a table that has no durations: the start is subtracted.
        recovered_column: Yes where the enzyme recovered.
        censored_column: Yes where it did not.
        count_column: How many events the row stands for. "none" ignores a column so named.
        entry_column: The time that the event had to outlast to be seen, or "none".
        by: A column to keep in `labels` under this very name, whatever it holds.
        depth_unit: Overrides the file: nt, bp, nm and others.
        time_unit: Overrides the file: s, ms, min and others, or a multiple such as "20 ms".
        encoding: The code page of a text file, if it is not Unicode or Windows-1252.
        decimal: The decimal mark, "." or ",", if the numbers leave it in doubt.
        max_rows: A longer table is refused as soon as that shows.
    """
    with open_sheets(source, encoding) as sheets:
        table = only(choose_tables(sheets, sheet, {"duration": time_column, "depth": depth_column}))
        depth = choose_column(table, "depth", depth_column)
        choices = {"duration": time_column, "beginning": start_column, "end": end_column}
        durations = choose_durations(table, depth, choices, time_unit)
        unit = choose_unit(table, depth, DEPTH, depth_unit, usual="nt")
        outcomes = choose_outcomes(table, depth, recovered_column, censored_column)
        parsers = {depth: number_in(unit.name, DISTANCE_UNITS), **durations.parsers}
        parsers |= {column: outcome_parser(yes_means) for column, yes_means in outcomes.items()}
        if len(parsers) < 1 + len(durations.parsers) + len(outcomes):
            raise ValueError(f"{table.sheet.origin}: one column was chosen for two quantities")
        if force := _force_column(table, depth):
            parsers[force] = number_in("pn", {"pn": 1})
        start = "none" if isinstance(durations, Spans) else start_column
        asked = {"count": count_column, "entry": entry_column, "start": start, "group": by}
        extras = find_extras(table, depth, durations.column, list(parsers), durations.timing, asked)
        all_parsers = parsers | extras.parsers
        all_parsers |= {c: parse for c, parse in durations.checks.items() if c not in all_parsers}
        values = _read_rows(table, all_parsers, decimal, max_rows)

    if len(named_like(table.columns, "depth")) > 1:
        is_filled = np.logical_or.reduce([~np.isnan(values.numbers[c]) for c in parsers])
        values = values.until_last(is_filled)
    depths = _depths(values, depth, unit)
    timed = durations.read(values)
    times, recovered = timed["time"], read_recovered(values, outcomes)
    rule = "a recovery must have a finite time"
    values.require((times < np.inf) | ~recovered, durations.column, rule)
    others = read_extras(extras, values, times, recovered)
    _doubt_depths(table, depth, depths, unit)
    doubt_durations(table, durations, times)

    words = [f"depth from {depth} in {unit}", str(durations)]
    words += [f"{meaning} from {column}" for column, meaning in outcomes.items()]
    weighty: list[str] = [kind for kind in ("count", "entry") if kind in others]
    if by is not None:
        weighty.append("group")
    words += [f"{kind} from {extras.columns[kind]}" for kind in weighty]
    if force:
        others["force"] = values.numbers[force]
        values.require(np.isfinite(others["force"]), force, "each event needs a finite force")
        words.append(f"force from {force} in pN")
    log.info("%s", ", ".join(words), extra={"origin": table.sheet.origin})
    others.update(timed)
    return Events(depths, recovered=recovered, **others)


def _force_column(table: Table, depth: Column) -> Column | None:
    named = [column for column in table.columns if column.words == FORCE_COLUMN]
    if len(named_like(table.columns, "depth")) > 1:  # tables side by side
        named = [column for column in named if column.title == depth.title]
    if not named:
        return None
    if len(named) > 1:
        raise ValueError(f"{table.sheet.origin}: {listing(named)} all hold the force: keep one")
    if named[0].unit not in ("", "pn"):
        raise ValueError(f"{table.sheet.origin}: {named[0]} must be in pN")
    return named[0]


def _read_rows(
    table: Table, parsers: dict[Column, Parser], decimal: str | None, max_rows: int | None
) -> Values:
    blocks, rows = [], 0
    for block in read_blocks(table, parsers, decimal):
        rows += len(block.rows)
        if max_rows:
            check_size(table.sheet.origin, rows, max_rows, "rows")
        blocks.append(block)
    return joined(blocks)


def _depths(values: Values, column: Column, unit: Unit) -> Floats:
    depths = values.numbers[column]
    values.require((depths > 0) & (depths < np.inf), column, "a depth must be finite and above 0")
    if unit.name in TEMPLATE_UNITS and unit.factor == 1:
        return depths / TEMPLATE_UNITS[unit.name]
    depths = depths * unit.factor / DISTANCE_UNITS[unit.name]
    if unit.name in LENGTH_UNITS:
        depths = depths / NM_PER_NT
    return np.round(depths, 12)  # so that 1.7 nm is 5 nt exactly


def _doubt_depths(table: Table, column: Column, depths: Floats, unit: Unit) -> None:
    if column.has_word(r"max\w*|deepest"):
        notice(
            f"{table.sheet.origin}: {column} seems to hold each backtrack's deepest point. The "
            "models need the depth at which the clock started; the deepest point biases the rates"
        )
    if not unit.is_assumed or len(depths) < FEWEST_TO_JUDGE:
        return
    steps = depths / NM_PER_NT
    is_in_nm = (depths % 1).any() and np.allclose(steps, steps.round(), rtol=0, atol=1e-6)
    if is_in_nm or depths.max() < 0.5:
        why = f"all are multiples of {NM_PER_NT}" if is_in_nm else "none reaches half a nucleotide"
        notice(
            f"{table.sheet.origin}: {column} states no unit, so nucleotides were assumed, but "
            f"{why}. If that is wrong, give {option('depth_unit')}"
        )
