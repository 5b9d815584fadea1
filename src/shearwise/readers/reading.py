"""From files or a DataFrame to a campaign."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from shearwise.campaigns.campaign import Campaign
from shearwise.campaigns.provenance import Provenance, UsedColumn
from shearwise.exceptions import InputError, warn
from shearwise.files import PathLike, read_small
from shearwise.messages import option, shortlist
from shearwise.readers import cleaning, formats, sectors, selection
from shearwise.readers.channels import Layout
from shearwise.readers.cleaning import Cleaned
from shearwise.readers.formats import iea43, netcdf, netcdf_file
from shearwise.readers.joining import join
from shearwise.readers.log import Log
from shearwise.readers.options import OPTION_NAMES, Options, checked_options
from shearwise.readers.parts import NO_HEIGHT, Part, read_part
from shearwise.site import INSTRUMENTS, Instrument
from shearwise.tables import sources
from shearwise.tables.containers import frame_grid, open_grid
from shearwise.tables.grid import Grid

_MOST_WARNINGS = 20
_HIGHEST_MEAN = 20.0
"""A long-term mean speed above this [m/s] points to another unit."""


def read_campaign(
    source: PathLike | Iterable[PathLike] | pd.DataFrame,
    *,
    clean: bool = True,
    instrument: str | None = None,
    name: str | None = None,
    columns: Mapping[Any, float] | None = None,
    direction_columns: Mapping[Any, float] | None = None,
    boom: str | None = None,
    metadata: PathLike | None = None,
    speed_unit: str | None = None,
    height_unit: str | None = None,
    height_offset: float = 0.0,
    time_column: str | Sequence[str] | None = None,
    time_format: str | None = None,
    day_first: bool | None = None,
    timezone: str | None = None,
    repeated: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    missing: Sequence[float | str] = (),
    min_availability: float | str = 0.8,
    exclude: Sequence[str | Sequence[Any]] = (),
    exclude_sectors: Sequence[str | Sequence[float]] = (),
    progress: Callable[[int, int], None] | None = None,
) -> Campaign:
    """Read a mast's, lidar's or sodar's measurements. The format is recognised from the content.

    Most files need no options. Where a file could be read in two ways, the `InputError` names
    the option that settles it.

    Parameters
    ----------
    source
        A file, several, a folder, a zip or a DataFrame.
    clean
        Set aside low availability, impossible values and dead or stuck sensors. When False,
        only missing-value codes become NaN.
    instrument
        ``"lidar"``, ``"mast"`` or ``"sodar"``, whose errors the models take as a mast's. It also
        chooses between them in a table that holds several.
    name
        By default, the file's name without its suffixes.
    columns, direction_columns
        The height [m] of each column of mean speed or of direction. Only these are then read.
    boom
        The side of the mast to use, such as ``"N"``. By default, the one with the most data.
    metadata
        IEA Task 43 JSON that describes the columns. It may also be among the files.
    speed_unit
        ``"m/s"``, ``"km/h"``, ``"mph"``, ``"knots"``, ``"ft/s"`` or ``"cm/s"``.
    height_unit
        ``"m"`` or ``"ft"``, for heights that the names give without a unit.
    height_offset
        Added to every height [m].
    time_column, time_format
        The column of stamps, or those of date and time; and their spelling, as in `strptime`.
    day_first
        Whether 03/04/2020 is in April.
    timezone
        The zone of stamps that state none, such as ``"+01:00"`` or ``"Europe/Paris"``. The
        index is then in this zone.
    repeated
        Keep the ``"first"`` or ``"last"`` of records that share a stamp but differ.
    encoding, separator, decimal, sheet
        Of a text file or a workbook, where detection fails.
    missing
        Further numbers or words that mean "no value".
    min_availability
        Records whose stated availability or quality is lower are set aside: 0.8, or ``"80%"``.
    exclude
        Periods to set aside, each ``"2020-01-05/2020-01-09"`` or ``(start, end)``, with both ends
        included. ``"start/end@80"`` or ``(start, end, 80)`` applies at 80 m only.
    exclude_sectors
        Wind directions to set aside at all heights, such as those in a turbine's wake: each
        ``"340-20"`` or ``(340, 20)``, in degrees and clockwise, with both ends included. A
        record is judged by the vane nearest the top speed that has a value, and set aside if
        none has.
    progress
        Called as ``progress(done, total)`` after each file.
    """
    arguments = locals()
    options = checked_options({keyword: arguments[keyword] for keyword in OPTION_NAMES})
    if name is not None and (not isinstance(name, str) or not name.strip()):
        raise InputError(f"name must be some text, not {name!r}.")
    log = Log()
    files: tuple[str, ...] = ()
    if isinstance(source, pd.DataFrame):
        name, label = name or "campaign", name or "DataFrame"
        table = formats.describe(frame_grid(source, label))
        parts = [_part(*table, _metadata([], options), options, log)]
    else:
        paths = sources.checked_paths(source)
        found = sources.find_sources(paths)
        name = name or sources.campaign_name([p for p in paths if not _is_json(str(p))] or paths)
        label = str(paths[0]) if len(paths) == 1 else name
        parts = _read_files(found, label, options, log, progress)
        files = tuple(part.source for part in parts)
    index, signals = join(parts, label, options, log)
    index = index.rename("timestamp")
    if isinstance(source, pd.DataFrame) and index.equals(source.index):
        index = pd.DatetimeIndex(source.index)
    sensors = cleaning.clean(signals, index, label, options, log)
    speeds, side = selection.choose_speeds(sensors, label, options, log)
    directions = selection.choose_directions(sensors, log)
    sectors.exclude_sectors(speeds, directions, options.exclude_sectors, label, log)
    _review(speeds, label, log)
    kind = _instrument(parts, speeds, label, options, log)
    warnings = tuple(log.warnings)
    if len(warnings) > _MOST_WARNINGS:
        # Hundreds of daily files may share one fault. The doubts about the whole come last.
        log.note(*warnings[:-_MOST_WARNINGS])
        more = f"{label}: `shearwise inspect` lists {len(warnings) - _MOST_WARNINGS:,} more doubts."
        warnings = (*warnings[-_MOST_WARNINGS:], more)
    warn(warnings)
    return Campaign(
        _frame(speeds, index),
        _frame(directions, index),
        name=name,
        instrument=kind,
        warnings=warnings,
        _provenance=Provenance(
            format=", ".join(dict.fromkeys(part.layout.format for part in parts)),
            files=files,
            stamps_mark=parts[0].layout.stamps_mark,
            boom=side,
            speeds=_used(speeds),
            directions=_used(directions),
            ignored=log.ignored,
            notes=tuple(log.notes),
        ),
    )


def _is_json(label: str) -> bool:
    return label.lower().endswith(".json")


def _metadata(beside: Sequence[sources.Source], options: Options) -> iea43.Metadata | None:
    if options.metadata:
        return iea43.read_metadata(read_small(options.metadata), str(options.metadata))
    contents = {source.label: source.read() for source in beside}
    models = [s.label for s in beside if s.named or b"measurement_location" in contents[s.label]]
    if len(models) > 1:
        raise InputError(
            f"{shortlist(models)} each describe a campaign. Name one campaign's files, or choose "
            f"with {option('metadata')}."
        )
    return iea43.read_metadata(contents[models[0]], models[0]) if models else None


def _part(
    grid: Grid, layout: Layout, metadata: iea43.Metadata | None, options: Options, log: Log
) -> Part:
    return read_part(grid, metadata.describe(grid, layout) if metadata else layout, options, log)


def _read_files(
    found: Sequence[sources.Source],
    label: str,
    options: Options,
    log: Log,
    progress: Callable[[int, int], None] | None,
) -> list[Part]:
    tables = [source for source in found if not _is_json(source.label)]
    metadata = _metadata([source for source in found if _is_json(source.label)], options)
    if not tables:
        raise InputError(
            f"{label}: JSON describes a table but holds no speeds. Give the table too."
        )
    parts, skipped = [], []
    for done, source in enumerate(tables, 1):
        try:
            parts.append(_part(*_open(source, options), metadata, options, log))
        except sources.NoTableError as error:
            if source.named and len(tables) == 1:
                raise InputError(str(error)) from None
            skipped.append(str(error))
        if progress:
            progress(done, len(tables))
    if not parts:
        raise InputError(skipped[0])
    log.warn(*(f"A file was skipped. {reason}" for reason in skipped))
    return parts


def _open(source: sources.Source, options: Options) -> tuple[Grid, Layout]:
    data = source.read()
    if data.startswith(netcdf_file.MAGIC):
        return netcdf.open_netcdf(data, source.label)
    return formats.describe(open_grid(data, source.label, options.table))


def _review(speeds: Sequence[Cleaned], label: str, log: Log) -> None:
    """Say what cleaning took, and doubt a profile that cannot be right."""
    removed = sum((Counter(sensor.set_aside) for sensor in speeds), Counter[str]())
    counts = ", ".join(f"{count:,} {reason}" for reason, count in removed.items())
    if removed.keys() - {cleaning.CODE, cleaning.EXCLUDED, *sectors.REASONS}:
        log.warn(f"{label}: speeds were set aside ({counts}). `shearwise inspect` has the details.")
    if empty := [sensor.channel.name for sensor in speeds if not sensor.valid]:
        log.warn(f"{label}: no valid speed is in {shortlist(empty)}.")
    if unplaced := [name for name, why in log.ignored.items() if why == NO_HEIGHT]:
        log.warn(
            f"{label}: {shortlist(unplaced)} have no height in their names, and were left out. "
            f"To use them, give {option('columns')} or {option('direction_columns')}."
        )
    with np.errstate(over="ignore", invalid="ignore"):
        mean = max(np.nansum(sensor.values) / max(sensor.valid, 1) for sensor in speeds)
    if mean > _HIGHEST_MEAN:
        log.warn(
            f"{label}: a mean speed of {mean:.1f} m/s is unusual. If the file is in another unit, "
            f"give {option('speed_unit')}."
        )


def _instrument(
    parts: Sequence[Part], speeds: Sequence[Cleaned], label: str, options: Options, log: Log
) -> Instrument | None:
    named = {sensor.channel.device for sensor in speeds}
    stated = named.pop() if len(named) == 1 else ""
    stated = stated or next((p.layout.instrument for p in parts if p.layout.instrument), "")
    if options.instrument and stated and stated != options.instrument:
        log.warn(
            f"{label}: looks like a {stated}'s data, but is taken as a {options.instrument}'s."
        )
    return options.instrument or next((kind for kind in INSTRUMENTS if kind == stated), None)


def _frame(sensors: Sequence[Cleaned], index: pd.DatetimeIndex) -> pd.DataFrame:
    values = np.array([sensor.values for sensor in sensors]).reshape(len(sensors), len(index))
    return pd.DataFrame(values.T, index, [sensor.channel.height for sensor in sensors], copy=False)


def _used(sensors: Sequence[Cleaned]) -> tuple[UsedColumn, ...]:
    return tuple(
        UsedColumn(s.channel.name, s.channel.height or 0.0, s.channel.unit or "", s.set_aside)
        for s in sensors
    )
