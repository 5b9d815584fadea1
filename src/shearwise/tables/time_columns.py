"""Which columns hold the time, and which rows are records."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from shearwise.exceptions import InputError
from shearwise.messages import option, shortlist
from shearwise.tables.cells import Cells, as_mask, is_blank
from shearwise.tables.grid import Grid
from shearwise.tables.header import TIME_NAME, is_date
from shearwise.tables.options import TableOptions

_PARTS = ("year|yyyy|yr", "month|mo", "day|dd", "hour|hh|hr", "minute|min|mn", "second|sec|ss")
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[+-][\d:]+)?", re.I)
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d")
_MIDNIGHT = re.compile(r"[ T]00:00(:00)?$")


def find_time_columns(grid: Grid, options: TableOptions) -> list[int]:
    """The positions of the stamp; or of the date and the time; or of year, month, day and so on."""
    if options.time_column:
        return [grid.position(name, option("time_column")) for name in options.time_column]
    everywhere = range(len(grid.names))

    def mostly(test: Callable[[str], object], at: int) -> bool:
        cells = grid.examples[at][:5]
        return bool(cells) and 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)

    def named(pattern: str) -> list[int]:
        return [at for at in everywhere if re.fullmatch(pattern, grid.names[at], re.I)][:1]

    timely = [at for at in everywhere if TIME_NAME.search(grid.names[at])]
    dates = [at for at in dict.fromkeys([*timely, *everywhere]) if mostly(is_date, at)]
    for at in dates:
        if any(_TIME_OF_DAY.search(_MIDNIGHT.sub("", cell)) for cell in grid.examples[at]):
            return [at]
    clocks = [at for at in everywhere if mostly(_CLOCK.fullmatch, at)]
    parts = [named(pattern) for pattern in _PARTS]
    if not dates and all(parts[:3]):
        given = parts[: parts.index([])] if [] in parts else parts
        return [at for part in given for at in part] + (clocks[:1] if len(given) == 3 else [])
    if dates and not clocks and parts[3]:
        return [dates[0], *parts[3], *parts[4], *(parts[5] if parts[4] else [])]
    for date in [*dates, *(at for at in timely if at not in clocks)]:
        clock = [at for at in clocks or named("time|hhmm") if at != date][:1]
        return [date, *clock]
    raise InputError(
        f"{grid.source}: found no column of time stamps among {shortlist(grid.names)}. "
        f"Name it with {option('time_column')}."
    )


def only_records(cells: Cells, grid: Grid, time: int) -> Cells:
    """The cells less blank rows, repeats of the header, and rows of text with no values."""
    stamp = cells.columns[time]
    if pa.types.is_string(stamp.type):
        suspect = ~as_mask(pc.match_substring_regex(stamp, r"^\s*\d"))
    else:
        suspect = is_blank(stamp)
    if not suspect.any():
        return cells
    odd = cells.keep(suspect)
    unstamped = is_blank(odd.columns[time])
    empty = np.logical_and.reduce([is_blank(c) for at, c in odd.columns.items() if at != time])
    remark = np.zeros(len(unstamped), dtype=bool)
    if pa.types.is_string(stamp.type):
        remark = empty & ~np.array([is_date(str(cell)) for cell in odd.columns[time]])
        remark |= as_mask(pc.starts_with(odd.columns[time], "#"))
    for row in (grid.names, *grid.annotations):
        remark |= _equal_to(odd, row)
    lost = unstamped & ~empty & ~remark
    if lost.any():
        doubt = (
            f"{odd.at(lost.argmax())}: has values but no time stamp. "
            f"{lost.sum():,} such {cells.place}(s) were left out."
        )
        cells = replace(cells, warnings=(*cells.warnings, doubt))
    if (remark & ~unstamped).any():
        first = odd.at((remark & ~unstamped).argmax())
        note = f"Comments, footers or repeats of the header were skipped, first at {first}."
        cells = replace(cells, notes=(note,))
    keep = ~suspect
    keep[suspect] = ~(unstamped | remark)
    return cells.keep(keep)


def _equal_to(cells: Cells, row: Sequence[str]) -> NDArray[np.bool_]:
    same = np.ones(len(cells.numbers), dtype=bool)
    for at, column in cells.columns.items():
        text = pc.utf8_trim(pc.fill_null(pc.cast(column, pa.string()), ""), " \ufeff")
        same &= as_mask(pc.equal(text, row[at] if at < len(row) else ""))
    return same
