"""Named series of numbers with time stamps, from files, a DataFrame or a Series."""

import contextlib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from shearwise.energy.longterm.means import DAY, step_of
from shearwise.exceptions import InputError
from shearwise.files import PathLike
from shearwise.messages import option, shortlist
from shearwise.readers.formats import table
from shearwise.readers.log import Log
from shearwise.readers.timeline import timeline
from shearwise.tables import sources
from shearwise.tables.cells import MISSING_WORDS, NUMBER_LIKE, Cells, to_numbers
from shearwise.tables.containers import frame_grid, open_grid
from shearwise.tables.grid import Grid
from shearwise.tables.options import TableOptions
from shearwise.tables.stamps import Stamps, read_stamps
from shearwise.tables.time_columns import find_time_columns, only_records

SeriesSource: TypeAlias = "PathLike | Iterable[PathLike] | pd.DataFrame | pd.Series[Any]"

_MOST_CONFLICTS = 0.05


@dataclass(frozen=True)
class Choice:
    """The columns of one table to read, by position."""

    columns: Mapping[int, str]
    """The name that each gets. Columns of several files that share a name become one series."""
    keys: Sequence[int] = ()
    """Columns such as a turbine's name, by which rows belong to series named ``name @ key``."""
    factors: Mapping[int, float] = field(default_factory=dict)
    """What a column is multiplied by, once its missing-value codes are out."""
    codes: Sequence[float] = ()
    """Numbers that mean "no value", besides the user's."""


Chooser: TypeAlias = Callable[[Grid, Mapping[int, str]], Choice]
"""Gets a table and the label (name, then what stands under it) of each column but the time."""


@dataclass(frozen=True, eq=False)
class Stamped:
    """What `read_series` read."""

    name: str
    values: pd.DataFrame
    """A column per series, on sorted stamps that each come once."""
    step: pd.Timedelta
    files: tuple[str, ...]
    warnings: tuple[str, ...]
    """Not yet issued."""
    notes: tuple[str, ...]


def numeric_columns(grid: Grid, labels: Mapping[int, str]) -> Choice:
    """Every column whose first cells are numbers or empty, named by its label."""

    def numeric(cells: Sequence[str]) -> bool:
        known = [cell for cell in cells if cell.lower() not in MISSING_WORDS]
        return 2 * sum(bool(re.fullmatch(NUMBER_LIKE, cell)) for cell in known) >= len(known)

    return Choice({at: label for at, label in labels.items() if numeric(grid.examples[at])})


def read_series(
    source: SeriesSource,
    options: TableOptions,
    choose: Chooser = numeric_columns,
    *,
    name: str,
    opener: Callable[[bytes, str, TableOptions], Grid] = open_grid,
    progress: Callable[[int, int], None] | None = None,
) -> Stamped:
    """Read the columns that `choose` picks from each table. `name` is for one that has no file.

    A file in a folder or zip for which `choose` raises `NoTableError` is skipped with a warning.
    """
    log, files = Log(), list[str]()
    if isinstance(source, pd.Series):
        source = source.to_frame(name if source.name is None else source.name)
    if isinstance(source, pd.DataFrame):
        pieces = [_piece(frame_grid(source, name), options, choose, log)]
    else:
        paths = _paths(source, name)
        found, pieces, skipped = sources.find_sources(paths), [], []
        name = sources.campaign_name(paths)
        for done, file in enumerate(found, 1):
            try:
                pieces.append(
                    _piece(opener(file.read(), file.label, options), options, choose, log)
                )
                files.append(file.label)
            except sources.NoTableError as error:
                skipped.append(str(error))
            if progress:
                progress(done, len(found))
        if not pieces:
            raise InputError(skipped[0])
        log.warn(*(f"A file was skipped. {reason}" for reason in skipped[:5]))
    stamps, frames, marks = zip(*pieces, strict=True)
    sources.check_values(sum(map(len, frames)), len({c for f in frames for c in f}), name)
    index = timeline(stamps, files or [name], options.timezone, log)
    values = _once(pd.concat(frames).set_axis(index.rename("time")), name, log)
    step = step_of(values.index, name)
    if marks[0] == "end" and step < DAY:
        values = values.set_axis(values.index - step)
    return Stamped(name, values, step, tuple(files), tuple(log.warnings), tuple(log.notes))


def _paths(source: Any, name: str) -> list[Any]:
    try:
        return sources.checked_paths(source)
    except InputError:
        raise InputError(
            f"Give the {name} as a path, several paths, a DataFrame or a Series, not as "
            f"{source!r:.60}."
        ) from None


def _piece(
    grid: Grid, options: TableOptions, choose: Chooser, log: Log
) -> tuple[Stamps, pd.DataFrame, str | None]:
    """One table's stamps, its numbers, and the end of the interval that the stamps mark."""
    time = find_time_columns(grid, options)
    labels = {
        at: " ".join([name, *grid.annotation(at)])
        for at, name in enumerate(grid.names)
        if name and at not in time
    }
    choice = choose(grid, labels)
    names = list(choice.columns.values())
    if not names:
        raise sources.NoTableError(f"{grid.source}: has no numbers in {shortlist(grid.names)}.")
    if twice := [name for name in set(names) if names.count(name) > 1]:
        raise InputError(f"{grid.source}: two columns are named {twice[0]!r}. Rename one.")
    cells = grid.load(list(dict.fromkeys([*time, *choice.columns, *choice.keys])))
    cells = only_records(cells, grid, time[0])
    if not len(cells.numbers):
        raise sources.NoTableError(f"{grid.source}: has column names but no records.")
    layout = table.describe(grid)
    stamps = read_stamps(cells, time, options).in_zone(layout.zone)
    log.warn(*cells.warnings)
    log.note(*cells.notes, *stamps.notes)
    numbers = to_numbers(cells, choice.columns, decimal=options.decimal, missing=options.missing)
    codes = [np.inf, -np.inf, *choice.codes, *_numbers_among(options.missing)]
    columns = {
        choice.columns[at]: np.where(np.isin(own.round(3), codes), np.nan, own)
        * choice.factors.get(at, 1.0)
        for at, own in numbers.items()
    }
    return stamps, pd.DataFrame(_by_key(columns, cells, choice.keys)), layout.stamps_mark


def _numbers_among(words: Iterable[str]) -> Iterator[float]:
    for word in words:
        with contextlib.suppress(ValueError):
            yield round(float(word.replace(",", ".")), 3)


def _by_key(columns: dict[str, Any], cells: Cells, keys: Sequence[int]) -> dict[str, Any]:
    if not keys:
        return columns
    texts = [pc.fill_null(pc.cast(cells.columns[at], pa.string()), "") for at in keys]
    joined = pc.binary_join_element_wise(*map(pc.utf8_trim_whitespace, texts), ", ")
    which, distinct = pd.factorize(joined.to_pandas())
    if len(distinct) == 1:
        return columns
    sources.check_values(len(which), len(distinct) * len(columns), cells.source)
    return {
        f"{name} @ {key}": np.where(which == at, values, np.nan)
        for name, values in columns.items()
        for at, key in enumerate(distinct)
    }


def _once(values: pd.DataFrame, name: str, log: Log) -> pd.DataFrame:
    """The records in order of time, with each series' first value at each stamp."""
    if values.index.is_unique:
        return values if values.index.is_monotonic_increasing else values.sort_index()
    groups = values.groupby(level=0)
    low, high = groups.min(), groups.max()
    conflicts = low.index[(high - low > 1e-4 * high.abs()).any(axis=1)]
    if len(conflicts):
        found = (
            f"{name}: {len(conflicts):,} stamp(s) come more than once with different values, "
            f"first {conflicts[0]}."
        )
        if len(conflicts) > max(_MOST_CONFLICTS * len(low), 1):
            raise InputError(
                f"{found} Give each place or turbine a column with a name of its own. If the time "
                f"of day has its own column, name both in {option('time_column')}."
            )
        log.warn(f"{found} The first of each was kept. A clock change needs {option('timezone')}.")
    return groups.first()
