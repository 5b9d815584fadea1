"""Kintech Orbit and EOL exports, with names such as ``F1_WS_100_180_A100L2/LK-STDev``."""

import re
from dataclasses import replace

from shearwise.readers.channels import Layout
from shearwise.readers.formats import table
from shearwise.tables.grid import Grid

# The channel, the quantity, the height, the boom's bearing, and the model with any statistic.
_COLUMN = re.compile(
    r"[a-z]{1,3}\d{1,2}_([a-z]+)_(\d{1,3}(?:[.,]\d+)?)_(\d{1,3})(?:[.,]\d+)?_(.+)", re.I
)
_STATISTIC = re.compile(r"[-_ ](std?d?e?v?|sd|min|max|ti\d*|gust|count|status|flag)$", re.I)
_QUANTITIES = {"ws": "speed", "wd": "direction"}


def describe(grid: Grid) -> Layout | None:
    """The layout, if the columns are named in Kintech's way."""
    columns = {at: found for at, n in enumerate(grid.names) if (found := _COLUMN.fullmatch(n))}
    if not any(found[1].lower() == "ws" for found in columns.values()):
        return None
    labels, names = table.labels_of(grid), set(grid.names)
    for at, found in columns.items():
        quantity, height, bearing, model = found.groups()
        statistic = _STATISTIC.search(f"_{model}")
        # Any other column that extends a sensor's name holds a figure derived from it.
        derived = not statistic and "-" in model and found[0].rpartition("-")[0] in names
        labels[at] = ""
        if quantity.lower() in _QUANTITIES and not derived:
            words = [_QUANTITIES[quantity.lower()], f"{height} m", f"{bearing}°"]
            words += [statistic[1].rstrip("0123456789")] if statistic else []
            labels[at] = " ".join(
                [*words, *re.findall(r"\[.*\]|\(.*\)", model), *grid.annotation(at)]
            )
    return replace(table.describe(grid, labels), format="Kintech", instrument="mast")
