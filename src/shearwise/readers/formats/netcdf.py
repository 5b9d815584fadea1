"""netCDF files with speeds by time and height."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from shearwise import limits
from shearwise.arrays import FloatArray
from shearwise.exceptions import InputError
from shearwise.messages import shortlist
from shearwise.readers.channels import Channel, Kind, Layout
from shearwise.readers.formats.netcdf_file import Variable, decode_times, opened
from shearwise.readers.names import NOT_WIND, classify
from shearwise.tables import units
from shearwise.tables.containers import frame_grid, reading_as
from shearwise.tables.grid import Grid
from shearwise.tables.sources import check_values

_STANDARD_NAMES = {"speed": "wind_speed", "direction": "wind_from_direction"}
_KINDS: tuple[Kind, ...] = ("speed", "direction", "availability")


def open_netcdf(data: bytes, source: str) -> tuple[Grid, Layout]:
    """A grid with the time, then a column per variable and height; and what each holds."""
    with reading_as("netCDF", source), opened(data) as (variables, about):
        found = _wind_variables(variables, source)
        speed = found["speed"]
        time, height = _axes(variables, speed, source)
        check_values(time.shape[0], len(found) * height.shape[0], source)
        if height.shape[0] > limits.MAX_HEIGHTS:
            raise InputError(f"{source}: has more heights than the limit of {limits.MAX_HEIGHTS}.")
        heights = height.values().round(3)
        height_unit = units.height_unit(height.text("units"))
        if height.text("units") and not height_unit:
            raise InputError(
                f"{source}: heights are in {height.text('units')!r}, not metres or feet."
            )
        columns: dict[str, Any] = {"time": decode_times(time, source)}
        channels = []
        for kind, variable in found.items():
            values = variable.values() if kind != "flag" else _bad_flags(variable)
            values = values if variable.dimensions[0] == time.dimensions[0] else values.T
            unit = _unit(kind, variable, source)
            for level, column in zip(heights.tolist(), values.T, strict=True):
                name = f"{variable.name} at {level:g} {height_unit or 'm'}"
                if name in columns:
                    raise InputError(f"{source}: the height {level:g} is listed twice.")
                channels.append(Channel(len(columns), name, kind, level, height_unit, unit))
                columns[name] = column
        used = {variable.name for variable in (time, height, *found.values())}
        datum = height.text("long_name") or height.text("standard_name")
        layout = Layout(
            "netCDF",
            channels,
            {name: NOT_WIND for name in variables if name not in used},
            instrument="lidar" if re.search("lidar|windcube", about, re.I) else None,
            stamps_mark=_stamps_mark(variables, time),
            notes=[f"The file calls its heights {datum!r}."] if datum else [],
        )
    return frame_grid(pd.DataFrame(columns), source, "netCDF"), layout


def _wind_variables(variables: Mapping[str, Variable], source: str) -> dict[Kind, Variable]:
    flat = {name: variable for name, variable in variables.items() if len(variable.shape) == 2}
    channels = classify(list(flat), list(flat))[0]
    found: dict[Kind, Variable] = {}
    for kind in _KINDS:
        named = [c for c in channels if c.kind == kind and c.family not in ("u", "v")]
        names = [c.name for c in named if not c.family] or [c.name for c in named]
        standard = [
            name
            for name, variable in flat.items()
            if variable.text("standard_name") == _STANDARD_NAMES.get(kind)
            and not re.search("max|min|dev|var", variable.text("cell_methods"))
        ]
        names = [name for name in names if name in standard] or names or standard
        if kind == "speed" and len(names) != 1:
            raise InputError(
                f"{source}: needs one variable of mean wind speed by time and height, such as "
                f"wind_speed, but has {shortlist(names) or 'none'}. Open it with xarray, and pass "
                "read_campaign a DataFrame."
            )
        if names and set(flat[names[0]].dimensions) == set(
            found.get("speed", flat[names[0]]).dimensions
        ):
            found[kind] = flat[names[0]]
    for name in found["speed"].text("ancillary_variables").split():
        if name in flat and flat[name].text("flag_assessments"):
            found["flag"] = flat[name]
    return found


def _axes(
    variables: Mapping[str, Variable], speed: Variable, source: str
) -> tuple[Variable, Variable]:
    along = [v for v in variables.values() if len(v.shape) == 1]
    along = [v for v in along if v.dimensions[0] in speed.dimensions]
    along.sort(key=lambda variable: variable.name not in speed.dimensions)
    times = [v for v in along if " since " in v.text("units").lower()]
    heights = [
        v
        for v in along
        if re.fullmatch(r"heights?|altitudes?|alt|z|range|levels?", v.name, re.I)
        or v.text("standard_name") == "height"
    ]
    heights = [v for v in heights if times and v.dimensions != times[0].dimensions]
    if not heights:
        raise InputError(
            f"{source}: {speed.name} needs a height coordinate and a time coordinate with units "
            "such as 'seconds since 1970-01-01'. Open it with xarray, and pass read_campaign a "
            "DataFrame."
        )
    return times[0], heights[0]


def _unit(kind: Kind, variable: Variable, source: str) -> str | None:
    text = variable.text("units")
    if kind != "speed":
        return "%" if text in ("%", "percent") else None
    unit = units.split_speed_unit(text)[0]
    if text and not unit:
        raise InputError(f"{source}: {variable.name} is in {text!r}, which is no known speed unit.")
    return unit


def _bad_flags(variable: Variable) -> FloatArray:
    """1 where a quality bit that the file assesses as bad is set."""
    verdicts = re.findall("[a-z]+", variable.text("flag_assessments").lower())
    masks = np.atleast_1d(variable.attributes.get("flag_masks", []))
    bad = sum(int(mask) for mask, word in zip(masks, verdicts, strict=False) if word == "bad")
    return np.asarray(
        np.nan_to_num(variable.values()).astype(np.int64) & bad != 0, dtype=np.float64
    )


def _stamps_mark(variables: Mapping[str, Variable], time: Variable) -> str | None:
    bounds = variables.get(time.text("bounds"))
    if bounds is None or bounds.shape != (time.shape[0], 2):
        return None
    return dict(zip(bounds.values()[0].tolist(), ("start", "end"), strict=True)).get(
        time.values()[0]
    )
