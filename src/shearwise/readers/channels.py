"""What a column measures, and what a format says about a whole table."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import pandas as pd

Kind: TypeAlias = Literal[
    "speed", "direction", "east", "north", "availability", "quality", "count", "validity", "status"
]
"""What a column holds.

``east`` and ``north`` are the horizontal components, which stand in for a missing speed. The rest
rate the wind columns beside them: ``availability`` and ``quality`` as a fraction or a percentage,
``count`` as the samples in a mean, ``validity`` as yes or no, and ``status`` by codes or words.
"""

RATINGS: tuple[Kind, ...] = ("availability", "quality", "count", "validity", "status")

COMPASS = (
    *("N", "NNE", "NE", "ENE"),
    *("E", "ESE", "SE", "SSE"),
    *("S", "SSW", "SW", "WSW"),
    *("W", "WNW", "NW", "NNW"),
)


@dataclass(frozen=True)
class Channel:
    """The meaning of one column."""

    column: int
    name: str
    kind: Kind
    height: float | None
    """In `height_unit`; None when nothing tells."""
    height_unit: str | None = None
    unit: str | None = None
    device: str = ""
    """The instrument that the name mentions, if any."""
    side: str = ""
    """The boom, as a point of the compass, a letter or a digit."""
    family: str = ""
    """The words of the name that mean nothing to shearwise."""
    rates: Kind | None = None
    """Of a rating: ``"speed"`` or ``"direction"``, if it is about only one of them."""
    good: tuple[float, ...] | None = None
    """Of a status: the codes of a sound record, where the format defines them."""
    sensor: str | None = None
    """Shared by the columns that one sensor filled at different times."""
    window: tuple[pd.Timestamp, pd.Timestamp] | None = None
    """The first and last stamp at which the column holds this sensor."""


@dataclass(frozen=True)
class Layout:
    """A table as its format describes it."""

    format: str
    channels: Sequence[Channel]
    ignored: Mapping[str, str] = field(default_factory=dict)
    instrument: str | None = None
    zone: dt.tzinfo | None = None
    stamps_mark: str | None = None
    date_order: str | None = None
    """The order of day and month that the format uses as a rule."""
    serial: str | None = None
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
