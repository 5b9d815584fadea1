"""windPRO meteo exports, with names such as ``MeanWindSpeedUID_80.0m_A|Mean wind speed|L0|U75``."""

import datetime as dt
import re
from collections import Counter
from dataclasses import replace

from shearwise.readers.channels import Channel, Kind, Layout
from shearwise.readers.formats import table
from shearwise.readers.names import NOT_WIND
from shearwise.readers.names.words import SIDES
from shearwise.tables.dates import DAY_FIRST, MONTH_FIRST
from shearwise.tables.grid import Grid
from shearwise.tables.units import split_speed_unit

_KINDS: dict[str, Kind] = {
    "meanwindspeeduid": "speed",
    "directionuid": "direction",
    "datastatus_meanwindspeeduid": "flag",
    "datastatus_directionuid": "flag",
    "samplestatus": "flag",
}
_COLUMN = re.compile(rf"({'|'.join(_KINDS)})_(\d{{1,4}}(?:[.,]\d+)?) ?m([^|]*)", re.I)


def describe(grid: Grid) -> Layout | None:
    """The layout, if this is a windPRO export, which may come from any instrument."""
    columns = {at: found for at, name in enumerate(grid.names) if (found := _COLUMN.match(name))}
    signals = {(found[1].lower(), found[2], found[3]): at for at, found in columns.items()}
    speeds = Counter(height for signal, height, _ in signals if signal == "meanwindspeeduid")
    if not speeds:
        return None
    channels = []
    for at, found in columns.items():
        signal, height, tag = found[1].lower(), found[2], found[3]
        rated = "meanwindspeeduid" if signal == "samplestatus" else signal.partition("_")[2]
        rates = signals.get((rated, height, tag))
        if _KINDS[signal] == "flag" and rates is None:
            continue
        unit = split_speed_unit(" ".join([grid.names[at], *grid.annotation(at)]))[0]
        # The tag is the user's name for the height. It matters where it tells twins apart.
        tag = tag.strip(" _-")
        side = SIDES.get(tag.lower(), tag.upper() if speeds[height] > 1 else "")
        metres = float(height.replace(",", "."))
        channel = Channel(at, grid.names[at], _KINDS[signal], metres, "m", unit, side=side)
        channels.append(replace(channel, rates=rates))
    layout, used = table.describe(grid), {channel.column for channel in channels}
    minutes = table.stated(r"^UTC offset \[minutes\]:\s*([-+]?[0-7]?\d?\d)\b", grid.preamble)
    first = table.stated(r"^Date time format:\s*([dm])", grid.preamble)
    return replace(
        layout,
        format="windPRO",
        channels=channels,
        ignored={name: NOT_WIND for at, name in enumerate(grid.names) if name and at not in used},
        zone=dt.timezone(dt.timedelta(minutes=int(minutes))) if minutes else layout.zone,
        date_order=first and (DAY_FIRST if first.lower() == "d" else MONTH_FIRST),
    )
