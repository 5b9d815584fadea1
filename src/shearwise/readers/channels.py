"""What a column measures, and what a format says about a whole table."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import pandas as pd

Kind: TypeAlias = Literal[
    "speed", "direction", "availability", "quality", "count", "valid", "flag", "status"
]
"""What a column holds. All but the first two rate the speeds beside them.

``availability`` and ``quality`` are fractions or percentages, and ``count`` is the samples in a
mean. A record is bad where ``valid`` is 0, or where ``flag`` is not 0. A ``status`` holds codes or
words whose meaning its name does not tell.
"""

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
    rates: int | None = None
    """Of a rating: the column that it is about. Otherwise its height, device and side tell, and
    with no height it is about the whole record."""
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
    height_offset: float = 0.0
    """Of the instrument's datum above ground [m], where the heights count from that."""
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
