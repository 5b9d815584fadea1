"""Windographer text exports."""

from dataclasses import replace

from shearwise.readers.channels import Layout
from shearwise.readers.formats import table
from shearwise.tables.grid import Grid


def describe(grid: Grid) -> Layout | None:
    """The layout, if this is a Windographer export, which may come from any instrument."""
    if "windographer" not in grid.preamble.lower():
        return None
    flags = table.stated(r"^Excluded flags:(.*)", grid.preamble)
    notes = [f"The export already lacks the records flagged: {flags}."] if flags else []
    return replace(table.describe(grid), format="Windographer", notes=notes)
