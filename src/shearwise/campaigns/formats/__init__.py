"""A reader per format. Each recognises its own from the content, never from the file's name."""

from shearwise.campaigns.channels import Layout
from shearwise.campaigns.formats import fugro, netcdf, nrg, table, toa5, windcube, windographer, zx
from shearwise.campaigns.grid import Grid

_READERS = (netcdf, windcube, zx, toa5, nrg, windographer, fugro)


def describe(grid: Grid) -> Layout:
    """The layout of a table, by the first format that recognises it, else by its names alone."""
    for reader in _READERS:
        layout: Layout | None = reader.describe(grid)
        if layout is not None:
            return layout
    return table.describe(grid)
