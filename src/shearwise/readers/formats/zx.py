"""ZX and ZephIR lidar CSV files."""

import re
from dataclasses import replace

from shearwise.messages import option
from shearwise.readers.channels import Layout
from shearwise.readers.formats import table
from shearwise.tables.grid import Grid
from shearwise.tables.stamps import DAY_FIRST, MONTH_FIRST

_SPEED = re.compile(r"horizontal.wind.speed.\(.*\).at.\d", re.I)


def describe(grid: Grid) -> Layout | None:
    """The layout, if this is a ZX file."""
    if not any(map(_SPEED.match, grid.names)):
        return None
    layout = table.describe(grid)
    on_lidar = [channel for channel in layout.channels if channel.name.lower().startswith("met ")]
    window = table.stated(r"window height[^:\t]*: ?(\d+(?:[.,\t]\d+)?) ?m", grid.preamble)
    notes = []
    if window:
        metres = re.sub("[,\t]", ".", window)
        notes.append(
            f"The lidar's window is {metres} m above ground. Heights are kept as labelled; if "
            f"they count from the window, add it with {option('height_offset')}."
        )
    return replace(
        layout,
        format="ZX CSV",
        channels=[channel for channel in layout.channels if channel not in on_lidar],
        ignored={**layout.ignored, **{c.name: "the lidar's weather station" for c in on_lidar}},
        instrument="lidar",
        stamps_mark=layout.stamps_mark or "start",
        date_order=_date_order(grid),
        serial=table.stated(r"\bUnit: ?(\w+)", grid.preamble),
        notes=notes,
    )


def _date_order(grid: Grid) -> str:
    """Day-first, unless the lidar's own counter shows that the PC wrote the month first.

    The counter runs in seconds, through years of twelve months of 31 days.
    """
    first = dict(
        zip(map(str.lower, grid.names), grid.sample[0] if grid.sample else (), strict=False)
    )
    date = re.match(r"(\d\d?)\D(\d\d?)\D20(\d\d)", first.get("time and date", ""))
    counter = first.get("timestamp (s)", "")
    if date and re.fullmatch(r"[0-9]{1,12}", counter):
        month, day, year = map(int, date.groups())
        if month != day and int(counter) // 86400 == (12 * year + month) * 31 + day:
            return MONTH_FIRST
    return DAY_FIRST
