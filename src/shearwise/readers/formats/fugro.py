"""Fugro SEAWATCH floating-lidar files."""

import re
from dataclasses import replace

from shearwise.readers.channels import Layout
from shearwise.readers.formats import table
from shearwise.tables.grid import Grid

_LOWEST_GATE_M = 10


def describe(grid: Grid) -> Layout | None:
    """The layout, if this is a SEAWATCH file."""
    if not any(re.match(r"time ?stamp\W*iso\W*8601", name, re.I) for name in grid.names):
        return None
    layout = table.describe(grid)
    on_buoy = [c for c in layout.channels if c.height is not None and c.height < _LOWEST_GATE_M]
    return replace(
        layout,
        format="Fugro SEAWATCH",
        channels=[channel for channel in layout.channels if channel not in on_buoy],
        ignored={**layout.ignored, **{c.name: "the buoy's own sensor" for c in on_buoy}},
        instrument="lidar",
        serial=table.stated(r"^SYSTEM SERIAL:(.*)", grid.preamble),
    )
