"""A reader per format. Each recognises its own from the content, never from the file's name."""

from shearwise.readers.channels import Layout
from shearwise.readers.formats import fugro, nrg, table, toa5, windcube, windographer, zx
from shearwise.tables.grid import Grid

_READERS = (windcube, zx, toa5, nrg, windographer, fugro)


def describe(grid: Grid) -> tuple[Grid, Layout]:
    """A table and its layout, by the first format that recognises it, else by its names alone."""
    for reader in _READERS:
        layout: Layout | None = reader.describe(grid)
        if layout is not None:
            return grid, layout
    return grid, table.describe(grid)
