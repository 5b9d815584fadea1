"""Campbell Scientific TOA5 files."""

from dataclasses import replace

from shearwise.readers.channels import Layout
from shearwise.readers.formats import table
from shearwise.tables.grid import Grid


def describe(grid: Grid) -> Layout | None:
    """The layout, if this is a TOA5 file. Its units and processing rows count with the names."""
    if not table.stated(r"^(TOA5)\t", grid.preamble):
        return None
    return replace(
        table.describe(grid),
        format="Campbell TOA5",
        instrument="mast",
        serial=table.stated(r"^TOA5\t[^\t]*\t[^\t]*\t([^\t\n]*)", grid.preamble),
    )
