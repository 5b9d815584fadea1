"""NRG SymphoniePRO text exports."""

import re
from dataclasses import replace

from shearwise.readers.channels import Layout
from shearwise.readers.formats import table
from shearwise.tables.grid import Grid

_SENSOR = re.compile(r"ch\d+_(anem|vane)_", re.I)


def describe(grid: Grid) -> Layout | None:
    """The layout, if this is a SymphoniePRO export."""
    if "symphoniepro" not in grid.preamble.lower() and not any(map(_SENSOR.match, grid.names)):
        return None
    layout = table.describe(grid)
    return replace(
        layout,
        format="NRG SymphoniePRO",
        # A channel whose height was never entered says 0.00m.
        channels=[replace(channel, height=channel.height or None) for channel in layout.channels],
        instrument="mast",
        serial=table.stated(r"^Site Number:\s*(\w+)", grid.preamble),
    )
