"""What a column's name says: the quantity, the height, the unit and the boom."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from shearwise.readers.channels import COMPASS, Channel, Kind
from shearwise.tables import units

NOT_WIND = "not a wind speed or direction"
_STATISTIC = "a spread, extreme or gust, not a mean"
_COMPONENT = "a vertical speed or a component"

_WORDS = {
    "speed": "speed speeds spd wspd wspeed ws wsp wnd vel velocity anem anemo anemometer vhm vh "
    "hws ff geschwindigkeit geschw wg vitesse velocidad velocidade hastighed snelheid",
    "direction": "direction dir wdir wd vane azim azimuth dd richtung wr direccion direcao retning",
    "availability": "availability avail available recovery",
    "quality": "quality qual q",
    _STATISTIC: "std stdev stddev stdv sd dev deviation sigma sig dispersion disp var variance "
    "min minimum max maximum gust gusts peak ti turbulence turb intensity rms stabw ecart desv "
    "boe rafale racha rafaga rajada raffica turbu σ median range",
    _COMPONENT: "vertical vert vertikal upward z vz wz component comp radial los zonal meridional "
    "eastward northward inflow",
    NOT_WIND: "count counts samples packets flag flags status qc valid error err uncertainty unc "
    "temp temperature pressure humidity rh cnr snr shear veer ratio diff difference rotor "
    "generator rpm hz volt volts voltage batt battery slope offset sound current wave power "
    "bft beaufort",
    "device": "lidar mast sodar",
    "plain": "wind mean avg ave average av horizontal horiz hor at height agl level data val value "
    "smp wvc wvt scalar boom of in from deg degree degrees m meter meters metre metres h true "
    "mittel mittelwert moy moyenne media du vent del viento",
}
_MEANING = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_SIDES = {point.lower(): point for point in (*COMPASS, "A", "B", "C")} | {
    "north": "N",
    "east": "E",
    "south": "S",
    "west": "W",
}
_LONGEST_WORD = 40
_TELLTALE = re.compile(r"std|gust|vertical|^(max|min)|(max|min)$")
_LOWEST_BARE_HEIGHT = 10


@lru_cache(maxsize=4096)
def _segments(run: str) -> tuple[str, ...] | None:
    """A run of letters as the fewest known words, such as wind, speed and max."""
    if not run or run in _MEANING:
        return (run,) if run else ()
    splits = [
        (run[:at], *rest)
        for at in range(2, min(len(run), _LONGEST_WORD) - 1)
        if run[:at] in _MEANING and (rest := _segments(run[at:])) is not None
    ]
    return min(splits, key=len, default=None)


def _words(run: str) -> tuple[str, ...]:
    """The words in a run of letters, of which the first or the last may be a boom."""
    if run in _SIDES or len(run) > _LONGEST_WORD:
        return (run,)
    if (known := _segments(run)) is not None:
        return known
    for side in sorted(_SIDES, key=len):
        if run.startswith(side) and (known := _segments(run[len(side) :])):
            return (side, *known)
        if run.endswith(side) and (known := _segments(run[: -len(side)])):
            return (*known, side)
    return (run,)


def _height(text: str) -> tuple[float | None, str | None, str]:
    """The height in a name, its unit if stated, and the rest of the name."""
    number = r"(?<![\d.])(\d+(?:[.,p]\d+)?)"
    stated = []
    for found in re.finditer(rf"{number}[ _]?(meters?|metres?|feet|ft|m)([a-z]*)", text):
        whole = found[2] + found[3]
        # The m of ws80max belongs to the word, not to the height.
        if found[2] != "m" or whole == "m" or _segments(whole) is None:
            stated.append(found)
    if len({found[1] for found in stated}) == 1:
        found = stated[0]
        # In ws_52_5m, the height could be 5 m or 52.5 m.
        if len(found[1]) == 1 and re.search(r"\d\d_$", text[: found.start()]):
            return None, None, text
        rest = f"{text[: found.start()]} {text[found.end(2) :]}"
        return _number(found[1]), units.height_unit(found[2]), rest
    numbers = list(re.finditer(number, text))
    if len(numbers) == 2:
        numbers = [found for found in numbers if found[1] not in ("1", "2")]
    if stated or len(numbers) != 1 or re.search(r"\d[ _]?[ck]m(?![a-z])", text):
        return None, None, text
    rest = f"{text[: numbers[0].start()]} {text[numbers[0].end() :]}"
    feet = re.search(r"(?<![a-z])(ft|feet)(?![a-z])", rest)
    return _number(numbers[0][1]), feet and "ft", rest.replace(feet[0], " ") if feet else rest


def _number(text: str) -> float:
    return float(re.sub("[,p]", ".", text))


@lru_cache(maxsize=4096)
def _parse(label: str, *, bare: bool) -> Channel | str:
    """The channel that a label describes, or the reason why it is none.

    With `bare`, a height with no other words, such as ``80m``, is a speed.
    """
    unit, text = units.split_speed_unit(unicodedata.normalize("NFKC", label[:300]))
    text = "".join(c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))
    text = re.sub(r"(?<=\d)['′]", "ft ", text)
    text = re.sub(r"(?<![a-z])ch(annel)? ?\d+", " ", text)
    averaged = re.sub(r"(?<![\d.])(1|2|5|10|15|30|60)[ -]?min(ute)?s?(?![a-z])", " ", text)
    text = averaged if re.search(r"\d\d", averaged) else text
    height, height_unit, rest = _height(text)
    words = [word for run in re.findall(r"[^\W\d_]+|\d+", rest) for word in _words(run)]
    meanings = {_MEANING.get(word) for word in words}
    letters = [word for word in words if word in ("u", "v")]
    sides = [word for word in words if word in _SIDES or (word.isdigit() and len(word) == 1)]
    unknown = [word for word in words if word not in {*_MEANING, *letters, *sides}]
    degrees = "°" in text or not {"deg", "degree", "degrees"}.isdisjoint(words)

    kind: Kind
    if "availability" in meanings or "quality" in meanings:
        kind = "availability" if "availability" in meanings else "quality"
        unit = "%" if "%" in text else None
    elif "direction" in meanings:
        kind = "direction"
    elif "speed" in meanings or letters or (bare and height and not unknown and not sides):
        kind = "speed"
    else:
        return _COMPONENT if _COMPONENT in meanings and unit else NOT_WIND
    for reason in (_STATISTIC, _COMPONENT, NOT_WIND):
        if reason in meanings:
            return reason
    if any(map(_TELLTALE.search, unknown)):
        return _STATISTIC
    if kind == "speed":
        if degrees or "%" in text or ("speed" not in meanings and (unknown or height is None)):
            return NOT_WIND
        if letters and "speed" in meanings and words[0] not in letters:
            return _COMPONENT
        unknown += letters
    device = next((word for word in words if _MEANING.get(word) == "device"), "")
    side = "".join(_SIDES.get(word, word) for word in sides)
    return Channel(0, label, kind, height, height_unit, unit, device, side, " ".join(unknown))


def classify(names: Sequence[str], labels: Sequence[str]) -> tuple[list[Channel], dict[str, str]]:
    """The channels among some columns, and why each other column is none.

    A label is a column's name followed by whatever the header holds under it.
    """
    parsed = [_parse(label, bare=False) for label in labels]
    if not any(isinstance(one, Channel) and one.kind == "speed" for one in parsed):
        parsed = [_parse(label, bare=True) for label in labels]
    channels, ignored = [], {}
    for at, (name, one) in enumerate(zip(names, parsed, strict=True)):
        if isinstance(one, Channel):
            channels.append(replace(one, column=at, name=name))
        elif name:
            ignored[name] = one
    paired = {c.height for c in channels if c.family == "u"}
    paired &= {c.height for c in channels if c.family == "v"}
    components = [c for c in channels if c.family in ("u", "v") and c.height in paired]
    ignored |= {c.name: _COMPONENT for c in components}
    return _without_counters([c for c in channels if c not in components]), ignored


def _without_counters(channels: list[Channel]) -> list[Channel]:
    """WS1, WS2 and WS3 count sensors; they are not at 1, 2 and 3 m."""
    bare: dict[Kind, set[float]] = defaultdict(set)
    for channel in channels:
        if channel.height is not None and channel.height_unit is None:
            bare[channel.kind].add(channel.height)
    counted = {
        kind
        for kind, numbers in bare.items()
        if max(numbers) < _LOWEST_BARE_HEIGHT or {1, 2, 3} <= numbers or {9, 10, 11} <= numbers
    }
    return [
        replace(c, height=None) if c.kind in counted and not c.height_unit else c for c in channels
    ]
