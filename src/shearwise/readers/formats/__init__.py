"""A reader per format. Each recognises its own from the content, never from the file's name."""

from shearwise.readers.channels import Layout
from shearwise.readers.formats import (
    ammonit,
    fugro,
    kintech,
    nrg,
    shapes,
    toa5,
    windcube,
    windographer,
    windpro,
    zx,
)
from shearwise.tables.grid import Grid

_READERS = (windcube, zx, toa5, nrg, windographer, fugro, windpro, ammonit, kintech)


def describe(grid: Grid) -> tuple[Grid, Layout]:
    """A table and its layout, by the first format that recognises it, else by its names alone.

    A table that has no column of speeds per height may come back with such columns added.
    """
    for reader in _READERS:
        layout: Layout | None = reader.describe(grid)
        if layout is not None:
            return grid, layout
    return shapes.describe(grid)
