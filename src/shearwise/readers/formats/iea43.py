"""The IEA Wind Task 43 data model: JSON that says what each column of a table measures."""

import datetime as dt
import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from shearwise import checks
from shearwise.exceptions import InputError
from shearwise.messages import shortlist
from shearwise.readers.channels import COMPASS, Channel, Kind, Layout
from shearwise.tables import units
from shearwise.tables.grid import Grid
from shearwise.tables.small import decode

_KINDS: dict[str, Kind] = {
    "wind_speed": "speed",
    "wind_direction": "direction",
    "availability": "availability",
    "quality": "quality",
}
_INSTRUMENTS = {"mast": "mast", "lidar": "lidar", "floating_lidar": "lidar", "sodar": "sodar"}
_ALWAYS = (pd.Timestamp("1900"), pd.Timestamp("2200"))


@dataclass(frozen=True)
class _Station:
    name: str
    instrument: str | None
    zone: dt.tzinfo | None
    stamps_mark: str | None
    channels: Sequence[Channel]
    """One per column and period, named by the column, with the point's name as its sensor."""


@dataclass(frozen=True)
class Metadata:
    """The stations that one file describes."""

    source: str
    stations: Sequence[_Station]

    def describe(self, grid: Grid, named: Layout) -> Layout:
        """The layout of `grid`, in place of what its names alone gave."""
        matches = [(station, _matched(station, grid, named)) for station in self.stations]
        matches = [match for match in matches if any(c.kind == "speed" for c in match[1])]
        if not matches:
            raise InputError(
                f"{grid.source}: none of its columns is a wind speed that {self.source} describes. "
                "Check that the two files belong together."
            )
        if len(matches) > 1:
            raise InputError(
                f"{self.source}: the stations {shortlist([s.name for s, _ in matches])} all match "
                f"columns of {grid.source}. Keep one station in the file."
            )
        station, channels = matches[0]
        unlisted = {c.name: "not a mean wind in the metadata" for c in named.channels}
        described = {channel.column for channel in channels}
        extra = [c.name for c in named.channels if c.kind == "speed" and c.column not in described]
        doubt = f"{self.source}: does not give {shortlist(extra)} as mean speeds; left out."
        return replace(
            named,
            warnings=[doubt] if extra else [],
            format=f"{named.format} with IEA Task 43 metadata",
            channels=channels,
            ignored={**named.ignored, **unlisted},
            instrument=station.instrument or named.instrument,
            zone=named.zone or station.zone,
            stamps_mark=named.stamps_mark or station.stamps_mark,
        )


def read_metadata(data: bytes, source: str) -> Metadata:
    """The metadata in a JSON file."""
    text = decode(data, source)
    try:
        return Metadata(source, [_station(s) for s in json.loads(text)["measurement_location"]])
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}: is not JSON ({error.msg}).") from None
    except (
        KeyError,
        TypeError,
        ValueError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(
            f"{source}: does not follow the IEA Task 43 data model ({cause})."
        ) from None


def _term(value: Any) -> str:
    return str(value).strip().lower()


def _station(location: Mapping[str, Any]) -> _Station:
    loggers = location.get("logger_main_config") or []
    offsets = {logger.get("offset_from_utc_hrs") for logger in loggers}
    ends = {logger.get("timestamp_is_end_of_period") for logger in loggers}
    offset = offsets.pop() if len(offsets) == 1 else None
    return _Station(
        str(location.get("name")),
        _INSTRUMENTS.get(_term(location.get("measurement_station_type_id"))),
        None if offset is None else dt.timezone(dt.timedelta(hours=float(offset))),
        {True: "end", False: "start"}.get(ends.pop()) if len(ends) == 1 else None,
        [channel for point in location["measurement_point"] for channel in _channels(point)],
    )


def _channels(point: Mapping[str, Any]) -> Iterator[Channel]:
    kind = _KINDS.get(_term(point["measurement_type_id"]))
    if kind is None:
        return
    name, height = str(point["name"]), point.get("height_m")
    mountings = point.get("mounting_arrangement") or [{}]
    bearing = mountings[-1].get("boom_orientation_deg")
    on_boom = bearing is not None and _term(mountings[-1].get("mounting_type_id")) != "top"
    channel = Channel(
        0,
        name,
        kind,
        None if height is None else checks.finite(height, f"height_m of {name}"),
        "m",
        side=COMPASS[round(float(bearing) / 22.5) % 16] if on_boom else "",
        sensor=name,
    )
    configs = point.get("logger_measurement_config") or []
    if not configs:
        yield channel
    for config in configs:
        text = str(config.get("measurement_units_id"))
        unit = units.split_speed_unit(text)[0] if kind == "speed" else "%" if text == "%" else None
        start, end = (
            pd.Timestamp(config.get(key) or default).tz_localize(None).as_unit("ns")
            for key, default in zip(("date_from", "date_to"), _ALWAYS, strict=True)
        )
        for column in config.get("column_name") or [{"column_name": name}]:
            is_mean = _term(column.get("statistic_type_id", "avg")) in ("avg", kind)
            if is_mean and _term(column.get("is_ignored")) != "true":
                title = str(column["column_name"]).strip()
                yield replace(channel, name=title, unit=unit, window=(start, end))


def _matched(station: _Station, grid: Grid, named: Layout) -> list[Channel]:
    """The station's channels in a table headed by the logger's names or by the points' own."""
    positions = {name.casefold(): at for at, name in enumerate(grid.names)}
    by_logger = [c for c in station.channels if c.name.casefold() in positions]
    by_point = {
        c.sensor: replace(c, name=str(c.sensor), window=None)
        for c in station.channels
        if str(c.sensor).casefold() in positions
    }
    logged = {c.sensor for c in by_logger}
    if len(by_point) > len(logged):
        by_logger, logged = [], set()
    found = by_logger + [c for sensor, c in by_point.items() if sensor not in logged]
    # Dates matter only where a point changes its column, or a column its point.
    pairs = {(c.sensor, c.name) for c in station.channels}
    columns_of, points_of = (
        (Counter(side) for side in zip(*pairs, strict=True)) if pairs else ({}, {})
    )
    starts = {c.window[0] for c in found if c.window}
    own = {channel.column: channel for channel in named.channels}
    channels = []
    for channel in found:
        at, window = positions[channel.name.casefold()], channel.window
        if columns_of[channel.sensor] == 1 and points_of.get(channel.name, 1) == 1:
            window = None
        elif window and window[1] in starts:
            window = (window[0], window[1] - dt.timedelta(microseconds=1))
        by_name = own.get(at, channel)
        side, unit = channel.side or by_name.side, channel.unit or by_name.unit
        channels.append(
            replace(channel, column=at, name=grid.names[at], window=window, side=side, unit=unit)
        )
    return list(dict.fromkeys(channels))
