"""Plain tables whose names do not give a speed per height, brought to that shape."""

from dataclasses import replace

from shearwise.readers.channels import Layout
from shearwise.readers.formats import table
from shearwise.readers.formats.shapes import components, header_block, long
from shearwise.readers.formats.shapes.labelled import Labelled
from shearwise.tables.grid import Grid

_STEPS = (long.by_height, components.as_speeds, header_block.by_column, header_block.one_sensor)


def describe(grid: Grid) -> tuple[Grid, Layout]:
    """The table and its layout, after as few steps as it takes to place a speed at a height."""
    labelled = Labelled(grid, table.labels_of(grid))
    for step in _STEPS:
        if any(channel.kind == "speed" and channel.height for channel in labelled.channels):
            break
        labelled = step(labelled) or labelled
    layout = table.describe(labelled.grid, labelled.labels)
    return labelled.grid, replace(
        layout,
        ignored={**layout.ignored, **labelled.replaced},
        notes=labelled.notes,
        warnings=labelled.warnings,
    )
