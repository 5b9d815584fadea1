"""One file's share of a campaign: its stamps, and its wind columns in metres and m/s."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from shearwise import checks, limits
from shearwise.arrays import FloatArray
from shearwise.exceptions import InputError
from shearwise.messages import option, shortlist
from shearwise.readers.channels import Channel, Kind, Layout
from shearwise.readers.log import Log
from shearwise.readers.options import Options
from shearwise.tables import units
from shearwise.tables.cells import to_numbers
from shearwise.tables.grid import Grid
from shearwise.tables.sources import NoTableError
from shearwise.tables.stamps import Stamps, read_stamps
from shearwise.tables.time_columns import find_time_columns, only_records

_NINES = (999, 999.9, 999.99, 999.999, 6999, 7999, 9998, 9999, 9999.9, 9999.99, 99999, 999999)
_CODES = (*_NINES, *(-code for code in _NINES), -99, -99.9, -99.99, -1000, -32768, 32767)
_SPEED_CODES = (99, 99.9, 99.99, 99.999)
_ROUNDING_M = 0.5
NO_HEIGHT = "no height in its name"


@dataclass(frozen=True)
class Signal:
    """A sensor's values, with NaN for the missing ones."""

    channel: Channel
    values: FloatArray
    coded: int
    """How many were missing-value codes."""
    doubtful: NDArray[np.bool_]
    """Where the instrument reports low availability or quality."""


@dataclass(frozen=True)
class Part:
    """What one file holds."""

    source: str
    layout: Layout
    stamps: Stamps
    signals: Sequence[Signal]


def read_part(grid: Grid, layout: Layout, options: Options, log: Log) -> Part:
    """Read the columns that `layout` and the user's options call wind."""
    log.note(*layout.notes)
    if not options.columns:
        log.warn(*layout.warnings)
    if grid.guessed_encoding:
        log.note(f"The text is not UTF-8, and was read as {grid.guessed_encoding}.")
    ignored = dict(layout.ignored)
    wind = [
        *_chosen(grid, layout, "speed", options, ignored),
        *_chosen(grid, layout, "direction", options, ignored),
    ]
    wind = _with_units(grid, wind, options, log)
    log.warn(*_contradicted(layout, wind, options))
    if not options.columns and layout.instrument is None:
        log.warn(*_title_doubts(grid, wind))
    speeds = [channel for channel in wind if channel.kind == "speed"]
    ratings = _ratings(layout, speeds)
    if options.clean and layout.instrument is None:
        log.warn(*_unapplied_ratings(layout))
    time = find_time_columns(grid, options.table)
    names = {c.column: c.name for c in (*wind, *(r for own in ratings.values() for r in own))}
    if not names.keys().isdisjoint(time):
        raise InputError(
            f"{grid.source}: one column cannot be both the time and the wind. "
            f"Correct {option('time_column')} or {option('columns')}."
        )
    cells = grid.load(list(dict.fromkeys([*time, *names])))
    cells = only_records(cells, grid, time[0])
    log.warn(*cells.warnings)
    log.note(*cells.notes)
    if not len(cells.numbers):
        raise NoTableError(f"{grid.source}: has column names but no records.")
    stamps = read_stamps(cells, time, options.table).in_zone(layout.zone)
    stamps = replace(stamps, customary=layout.date_order or stamps.customary)
    log.note(*stamps.notes)
    numbers = to_numbers(cells, names, decimal=options.table.decimal, missing=options.table.missing)
    rated = [numbers[r.column] for own in ratings.values() for r in own if r.kind == "availability"]
    percent = any(((values > 1) & (values <= 100.5)).any() for values in rated)
    signals = []
    for channel in wind:
        values, coded = _without_codes(numbers[channel.column], channel, options.table.missing)
        doubtful = np.zeros(len(values), dtype=bool)
        for rating in ratings.get(channel.column, ()):
            doubtful |= _is_low(numbers[rating.column], rating, percent, options, log)
        signals.append(Signal(channel, values, coded, doubtful))
    ignored |= {c.name: "not used" for c in layout.channels if c.name not in ignored}
    read = {grid.names[at] for at in (*time, *names)}
    log.ignored.update({name: why for name, why in ignored.items() if name not in read})
    return Part(grid.source, layout, stamps, signals)


def _chosen(
    grid: Grid, layout: Layout, kind: Kind, options: Options, ignored: dict[str, str]
) -> list[Channel]:
    """The channels of one kind, with heights in metres above ground."""
    keyword = "columns" if kind == "speed" else "direction_columns"
    found = [channel for channel in layout.channels if channel.kind == kind]
    if given := getattr(options, keyword):
        ignored |= {channel.name: f"not named in {keyword}" for channel in found}
        known = {channel.column: channel for channel in found}
        found = []
        for name, height in given.items():
            at = grid.position(name, option(keyword))
            unit = units.split_speed_unit(" ".join([name, *grid.annotation(at)]))[0]
            own = known.get(at, Channel(at, grid.names[at], kind, height, unit=unit))
            found.append(replace(own, height=height, height_unit="m", family="", window=None))
    ignored |= {channel.name: NO_HEIGHT for channel in found if not channel.height}
    feet = any(channel.height_unit == "ft" for channel in layout.channels) or bool(
        re.search(r"(heights?|levels?)\b.{0,20}\b(feet|ft)\b", grid.preamble, re.I)
    )
    offset = options.height_offset or (0.0 if given else layout.height_offset)
    options = replace(options, height_offset=offset)
    placed = [_in_metres(grid, channel, options, feet) for channel in found if channel.height]
    if kind == "speed" and not placed:
        seen = [channel.name for channel in found]
        cause = (
            f"the speed column(s) {shortlist(seen)} have no height in their names"
            if seen
            else f"none of the columns {shortlist(grid.names, 12)} is named as a mean wind speed"
        )
        raise (InputError if seen else NoTableError)(
            f"{grid.source}: {cause}. Give each speed column's height in {option('columns')}, "
            "or give each height a column of its own, named like ws_80."
        )
    if len({channel.height for channel in placed}) > limits.MAX_HEIGHTS:
        raise InputError(
            f"{grid.source}: has more heights than the limit of {limits.MAX_HEIGHTS}. "
            f"Choose some with {option(keyword)}."
        )
    return placed


def _in_metres(grid: Grid, channel: Channel, options: Options, feet: bool) -> Channel:
    unit = channel.height_unit or options.height_unit
    if unit is None and feet:
        raise InputError(
            f"{grid.source}: the header speaks of heights in feet, but {channel.name!r} "
            f"states no unit. Settle it with {option('height_unit')}."
        )
    height = (channel.height or 0) * units.HEIGHT_UNITS[unit or "m"] + options.height_offset
    height = round(height, 2 if unit == "ft" else 6)
    what = f"{grid.source}: the height of column {channel.name!r}"
    return replace(channel, height=checks.height(height, what))


def _contradicted(layout: Layout, wind: Sequence[Channel], options: Options) -> list[str]:
    """A warning if the user places speed columns away from the heights that the file gives them."""
    given = {c.column: (c.height or 0) - options.height_offset for c in wind if options.columns}
    moved = [
        f"{own.name} at {given[own.column]:g} m"
        for own in layout.channels
        if own.kind == "speed" and own.height and own.column in given
        if all(
            abs(own.height * metres - given[own.column]) > _ROUNDING_M
            for unit, metres in units.HEIGHT_UNITS.items()
            if own.height_unit in (None, unit)
        )
    ]
    message = (
        f"As told by {option('columns')}, these were read at other heights than the file gives "
        f"them: {shortlist(moved)}. Check that none is mistyped or swapped."
    )
    return [message] if moved else []


def _title_doubts(grid: Grid, wind: Sequence[Channel]) -> Iterator[str]:
    """What the lines above the names say, and the names themselves do not."""
    speeds, title = [c for c in wind if c.kind == "speed"], grid.preamble.lower()
    devices = set(re.findall(r"(?<![a-z])(lidar|mast|sodar)(?![a-z])", title))
    if len(devices) > 1 and not any(channel.device for channel in speeds):
        yield (
            f"The title lines name a {' and a '.join(sorted(devices))}. If the columns are from "
            f"both, choose those of one with {option('columns')}."
        )
    other = re.search(r"gust|maxim|minim|deviation|turbulence|temperature|direction", title)
    if other and all(re.fullmatch(r"[\d., ]+(m|ft)?", c.name.lower()) for c in speeds):
        yield (
            f"The columns are named by height alone and were taken for mean speeds, but the title "
            f"lines say {other[0]!r}. To confirm, give {option('columns')}."
        )


def _with_units(grid: Grid, wind: list[Channel], options: Options, log: Log) -> list[Channel]:
    speeds = [channel for channel in wind if channel.kind == "speed"]
    declared = {channel.unit for channel in speeds}
    if options.speed_unit and (other := declared - {None, options.speed_unit}):
        log.warn(
            f"Speeds that the file declares in {other.pop()} were read as {options.speed_unit}."
        )
    elif not options.speed_unit and None in declared:
        # A unit stated once, in a title, by one column or in a column of units, may be for all.
        for_all = [grid.preamble, *grid.annotation(0)]
        for name, cells in zip(grid.names, grid.examples, strict=True):
            for_all += cells[:1] if re.fullmatch(r"(\w+[ _])?units?", name, re.I) else []
        hints = {*declared, *(units.split_speed_unit(text)[0] for text in for_all)} - {None, "m/s"}
        if hints:
            name = next(channel.name for channel in speeds if channel.unit is None)
            raise InputError(
                f"{grid.source}: the header mentions {hints.pop()}, but column {name!r} states no "
                f"unit. Settle it with {option('speed_unit')}."
            )
    return [
        replace(c, unit=options.speed_unit or c.unit or "m/s" if c.kind == "speed" else "degrees")
        for c in wind
    ]


def _ratings(layout: Layout, speeds: Sequence[Channel]) -> dict[int, list[Channel]]:
    """The availability and quality columns of each speed column, by the heights as labelled."""
    labelled = {c.column: c for c in layout.channels if c.kind == "speed" and c.height}
    ratings = [c for c in layout.channels if c.kind in ("availability", "quality", "flag")]
    return {
        speed.column: [
            rating
            for rating in ratings
            if rating.height == labelled.get(speed.column, speed).height
            and rating.device in ("", speed.device)
            and rating.side in ("", speed.side)
        ]
        for speed in speeds
    }


def _unapplied_ratings(layout: Layout) -> list[str]:
    names = [c.name for c in layout.channels if c.kind == "availability" and not c.height]
    names += [n for n in layout.ignored if re.search(r"flag|qc", n, re.I) and re.search(r"\d\d", n)]
    message = (
        f"{shortlist(names)} may mark bad records, but were not applied. Blank those records in "
        f"the file, or leave them out with {option('exclude')}."
    )
    return [message] if names else []


def _is_low(
    values: FloatArray, rating: Channel, percent: bool, options: Options, log: Log
) -> NDArray[np.bool_]:
    """`percent` says that some height's availability shows the scale to be 100."""
    if rating.kind == "flag":
        return values > 0
    known = values[(values >= 0) & (values <= 100.5)]
    largest = known.max(initial=0)
    if rating.kind == "quality" and rating.unit != "%" and largest <= 10:
        log.warn(
            "The quality columns hold codes, not percentages, and were not applied. Blank the "
            f"bad records in the file, or leave them out with {option('exclude')}."
        )
        return np.zeros(len(values), dtype=bool)
    full = 100 if rating.unit == "%" or percent or largest > 1 else 1
    return (values >= 0) & (values < options.min_availability * full - 1e-9)


def _without_codes(
    values: FloatArray, channel: Channel, missing: Sequence[str]
) -> tuple[FloatArray, int]:
    """The values in m/s or degrees, and the number of missing-value codes among them."""
    codes = [*_CODES, *(_SPEED_CODES if channel.unit in ("m/s", "knots") else ())]
    unusual = np.flatnonzero((values < 0) | (values >= min(c for c in codes if c > 0)))
    coded = np.isinf(values)
    coded[unusual] |= np.isin(values[unusual].round(3), codes)
    for word in missing:
        with contextlib.suppress(ValueError):
            coded |= np.isclose(values, float(word.replace(",", ".")), rtol=1e-7, atol=0)
    values = np.where(coded, np.nan, values)
    if channel.kind == "speed" and channel.unit != "m/s":
        values *= units.SPEED_UNITS[channel.unit or "m/s"]
    return values, int(np.count_nonzero(coded))
