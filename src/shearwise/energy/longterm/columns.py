"""Which columns of a reference hold wind: mean speeds, pairs of components, or an index."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from shearwise.readers.names import classify
from shearwise.tables import units

Role = Literal["speed", "u", "v", "index", "plain"]

_COMPONENT = re.compile(
    r"(?<![a-z])(?:([uv])(?:wnd|grd|wind|as?|_?comp\w*?)?|(east|north)ward|(zonal|meridional))"
    r"(?![a-z])"
)
_EASTWARD = ("u", "east", "zonal")
_SPEED = re.compile(
    r"(?<![a-z])(si\d+|\d+si|sfcwind|awnd|wdsp|windspeed|wind|fg|fh|ffm|fm|wspd|vent|viento)(?![a-z])"
)
_INDEX = re.compile(r"index|indeks|indice|windiness|(?<![a-z])(bdb|iwet)(?![a-z])")
_OTHER = re.compile(
    r"dir|gust|temp|pres|humid|precip|rain|snow|cloud|radia|solar|sun|dew|flag|qual|count|cover"
    r"|power|energy|produc|loss|avail|curtail|stress|fric|rough|elev|altit|latit|longit|station"
    r"|expver|number|height|level|year|month|hour|sigma|std|max|min(?!ute)|range|°|deg|%|kg|kelvin"
    r"|dens(?!ity.?(corr|adj))|(?<![a-z])(t|ts|tavg|ps?|slp|m?sl|sp|rh|qv|tp|d|fg\d+|i\d+fg|wd|dd|id"
    r"|no|nr|lat|lon|x|y|z|h?pa|mbar|[kmg]wh?|mm|day|doy|rho|prcp|unnamed|ustar|disph)(?![a-z])"
)


@dataclass(frozen=True)
class Meaning:
    """What a column's label says."""

    role: Role
    """``"plain"`` is a name that tells nothing, such as ``era5`` or ``NE``."""
    height: float | None
    unit: str | None
    twin: str = ""
    """What a component's label shares with the other of its pair."""


def meanings(labels: Mapping[int, str]) -> dict[int, Meaning]:
    """The meaning of each column that may be wind, by position."""
    found = {at: _meaning(label) for at, label in labels.items()}
    return {at: meaning for at, meaning in found.items() if meaning}


def _meaning(label: str) -> Meaning | None:
    unit, text = units.split_speed_unit(label[:300])
    height = stated_height(text)
    if _INDEX.search(text):
        return Meaning("index", None, None)
    channels = classify([label], [label])[0]
    if _OTHER.search(
        re.sub(r"height|level|hourly|monthly|station", " ", text) if channels else text
    ):
        return None
    if found := _COMPONENT.search(text):
        role: Role = "u" if any(word in _EASTWARD for word in found.groups()) else "v"
        return Meaning(role, height, unit, _COMPONENT.sub("", text).strip())
    if channels and channels[0].kind != "speed":
        return None
    if channels or unit or _SPEED.search(text):
        return Meaning("speed", height, unit)
    return Meaning("plain", height, None)


def stated_height(text: str) -> float | None:
    """The height [m] in a label such as ``merra2_50m``, ``u100`` or ``WS10M``."""
    text = re.sub(r"era.?5|merra.?2|cfsv?.?2|jra.?55", " ", text.lower())
    stated = re.findall(r"(?<![\d.])(\d{1,3}(?:\.\d+)?)[ _]?m(?:eters?|etres?)?(?![a-z])", text)
    bare = re.findall(r"(?:ws|speed|spd|wind|si|ff|[uv])[ _]?(\d{2,3})(?![\d.])", text)
    heights = {float(number) for number in stated or bare}
    return heights.pop() or None if len(heights) == 1 else None
