"""A long series of wind speed, or an energy index, as its source writes it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from shearwise.campaigns.shear import FASTEST
from shearwise.energy.longterm import columns
from shearwise.energy.longterm.means import LEAST_COVERAGE, Interval, covered_means
from shearwise.energy.longterm.series import Choice, SeriesSource, numeric_columns, read_series
from shearwise.exceptions import InputError, warn
from shearwise.messages import option, shortlist, suggestion
from shearwise.tables import units
from shearwise.tables.grid import Grid
from shearwise.tables.options import TABLE_CHECKS, table_options
from shearwise.tables.sources import NoTableError

REFERENCE_OPTIONS = ("column", "speed_unit", *TABLE_CHECKS)
"""The keywords of `read_reference` that say how to read."""


@dataclass(frozen=True, eq=False, repr=False)
class Reference:
    """One or more candidate series for a long-term correction. `read_reference` makes one."""

    name: str
    series: pd.DataFrame
    step: pd.Timedelta
    kind: Literal["speed", "index"] = "speed"
    heights: Mapping[str, float | None] = field(default_factory=dict)
    files: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def means(self, interval: Interval, least: float = LEAST_COVERAGE) -> pd.DataFrame:
        """Each candidate's means by day or month, with NaN where the coverage is under `least`."""
        own = self.series.items()
        return pd.DataFrame({name: covered_means(s, interval, self.step, least) for name, s in own})

    def only(self, column: str | None) -> "Reference":
        """The reference with the candidate `column` alone; all of it for None."""
        if column is None:
            return self
        names = [str(name) for name in self.series.columns]
        if column not in names:
            raise InputError(f"{self.name}: has no series {column!r}. {suggestion(column, names)}")
        return replace(self, series=self.series[[column]])


def read_reference(
    source: "SeriesSource | Reference",
    *,
    column: str | None = None,
    speed_unit: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    **options: Any,
) -> Reference:
    """Read a reference series."""
    if isinstance(source, Reference):
        return source.only(column)
    known: dict[str, columns.Meaning] = {}

    def choose(grid: Grid, labels: Mapping[int, str]) -> Choice:
        found = columns.meanings(numeric_columns(grid, labels).columns)
        if not found:
            raise NoTableError(
                f"{grid.source}: none of {shortlist(grid.names, 12)} is named as a wind speed. "
                f"Name it with {option('column')}."
            )
        known.update({grid.names[at]: meaning for at, meaning in found.items()})
        factors = {at: units.SPEED_UNITS[speed_unit or m.unit or "m/s"] for at, m in found.items()}
        return Choice({at: grid.names[at] for at in found}, factors=factors, codes=(-999, -9999))

    read = read_series(source, table_options(options), choose, name="reference", progress=progress)
    for role in ("speed", "index", "plain"):
        if names := [name for name, meaning in known.items() if meaning.role == role]:
            break
    series = read.values[names]
    if role != "index":
        series = series.where((series >= 0) & (series <= FASTEST), np.nan)
    warn(read.warnings)
    heights = {name: known[name].height for name in names}
    kind: Literal["speed", "index"] = "index" if role == "index" else "speed"
    reference = Reference(
        read.name, series, read.step, kind, heights, read.files, read.warnings, read.notes
    )
    return reference.only(column)
