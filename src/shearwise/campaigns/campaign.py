"""A measured campaign: wind speeds and directions by time and height."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from shearwise import checks
from shearwise.campaigns import inspection, shear
from shearwise.campaigns.provenance import Provenance
from shearwise.display import notebook_html
from shearwise.exceptions import InputError
from shearwise.limits import MAX_HEIGHTS
from shearwise.site import DEFAULT_U, Instrument, Site, check_instrument


@dataclass(frozen=True, eq=False, repr=False)
class Campaign:
    """Wind profiles from one mast or lidar. `read_campaign` makes one.

    Attributes
    ----------
    speeds
        Horizontal speed [m/s]: a time index, and a column per height [m], ascending.
    directions
        Wind direction [degrees] on the same index, a column per height; it may have none.
    name
        The file's name without its suffixes, unless another was given.
    instrument
        ``"lidar"`` or ``"mast"``; None when neither the format nor the user told.
    warnings
        The doubts that reading raised.
    """

    speeds: pd.DataFrame
    directions: pd.DataFrame = field(default_factory=pd.DataFrame)
    _: KW_ONLY
    name: str = "campaign"
    instrument: Instrument | None = None
    warnings: tuple[str, ...] = ()
    _provenance: Provenance = field(default_factory=Provenance)

    def __post_init__(self) -> None:
        speeds = _by_height(self.speeds, "speeds")
        directions = _by_height(self.directions, "directions")
        if not isinstance(speeds.index, pd.DatetimeIndex) or speeds.empty:
            raise InputError("speeds needs a time index and some values. Use read_campaign.")
        if directions.columns.empty:
            directions = speeds.iloc[:, :0]
        if not directions.index.equals(speeds.index):
            raise InputError("directions must have the index of speeds. Use read_campaign.")
        object.__setattr__(self, "speeds", speeds)
        object.__setattr__(self, "directions", directions)
        object.__setattr__(self, "instrument", check_instrument(self.instrument))

    def site(
        self,
        heights: Sequence[float] | None = None,
        *,
        min_speed: float = shear.DEFAULT_MIN_SPEED,
        instrument: Instrument | None = None,
        z0_eff: float | None = None,
        displacement: float = 0.0,
        u: float = DEFAULT_U,
    ) -> Site:
        """The site whose α is the mean of the per-record shear between two heights.

        Parameters
        ----------
        heights
            Two measured heights [m]. By default, the top height that has data and the nearest
            one 15% or more below it.
        min_speed
            Records with either speed at or below this [m/s] stay out of the mean.
        instrument
            Replaces the campaign's own.
        z0_eff, displacement, u
            As in `Site`. The displacement [m] is subtracted before α is computed.
        """
        if heights is None:
            pair = shear.default_pair(self.speeds, self.name)
        else:
            pair = shear.matched_heights(self.speeds, self.name, heights)
        if len(pair) != 2:
            raise InputError(
                f"{self.name}: the error model is calibrated for per-record shear on two heights, "
                f"but got {len(pair)}. Give two."
            )
        records = shear.profiles(self.speeds, self.name, pair, min_speed, displacement)
        return Site(
            records.record_exponents()[1],
            (pair[0], pair[1]),
            instrument=self.instrument if instrument is None else instrument,
            z0_eff=z0_eff,
            displacement=displacement,
            u=u,
        )

    def __repr__(self) -> str:
        heights = shear.listed(self.speeds.columns.to_numpy().tolist())
        kind = f", {self.instrument}" if self.instrument else ""
        return f"<Campaign {self.name!r}{kind}: {len(self.speeds):,} records at {heights}>"

    def _repr_html_(self) -> str:
        facts = describe(self)
        return notebook_html(inspection.tables(facts), [*facts["notes"], *self.warnings])


def describe(campaign: Campaign) -> dict[str, Any]:
    """The facts of a campaign, ready for JSON."""
    facts = inspection.facts_of(campaign.speeds, campaign.directions, campaign._provenance)
    about = {"format_version": 1, "name": campaign.name, "instrument": campaign.instrument}
    return about | facts | {"warnings": list(campaign.warnings)}


def check_campaign(value: object) -> Campaign:
    """`value`, which must be a campaign."""
    if not isinstance(value, Campaign):
        raise InputError(
            f"Expected a Campaign, not a {type(value).__name__}. Make one with read_campaign."
        )
    return value


def _by_height(frame: pd.DataFrame, what: str) -> pd.DataFrame:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{what} must be a DataFrame. Use read_campaign for files.")
    heights = pd.Index(checks.heights(frame.columns, f"A column of {what}"), dtype=float)
    if heights.has_duplicates or len(heights) > MAX_HEIGHTS:
        raise InputError(f"{what} needs one column per height, and at most {MAX_HEIGHTS}.")
    try:
        values = frame.to_numpy(dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{what} must hold numbers only. Use read_campaign.") from None
    result = pd.DataFrame(values, frame.index, heights, copy=False)
    return result if heights.is_monotonic_increasing else result.sort_index(axis=1)
