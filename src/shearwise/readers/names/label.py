"""What one column's label says."""

import re
import unicodedata
from functools import lru_cache

from shearwise.readers.channels import Channel, Kind
from shearwise.readers.names.words import (
    COMPONENT,
    MEANING,
    NOT_WIND,
    SIDES,
    STATISTIC,
    compass_point,
    segments,
    words_in,
)
from shearwise.tables import units
from shearwise.tables.dates import plain_letters

_TELLTALE = re.compile(r"std|gust|vertical|^(max|min)|(max|min)$")
_RATINGS: tuple[Kind, ...] = ("flag", "valid", "status", "count", "availability", "quality")
"""A name with the words of two, such as ``valid_flag``, is of the earlier kind."""
_STATED_HEIGHT = re.compile(r"\d[ _]?(?:m|ft|feet)")
_END = r"(?![\d.,]*[ _]?(?:m|ft|feet|met(?:er|re)s?)(?![a-z])|[\d.,])"
_MODEL = re.compile(
    r"(?<![a-z\d])(?:(?:nrg[ _]?#?|#)(?:40|200)[chp]?|40[ch]|200p|a100[a-z]{1,2}\d?(?:/\w\w)?"
    rf"|p2546[a-z]?|w[mx]t\d+|class[ _]?1|s/?n[ _:]?\d+|alg(?:[ _]?\d+)?){_END}(?![a-z])"
)
"""Sensor models and serial numbers."""
_INDEX = re.compile(rf"(?<![a-z])(?:z|rg|range[ _]?gate|range|gate|bin|level)[ _]?\d{{1,3}}{_END}")
"""A range gate's number, or the ``Z10`` of a lidar's ten-minute means."""
_BEARING = re.compile(r"(?<![\d.])([0-3]?\d?\d)(?:\.\d+)?[ _]?(?:°|deg(?:rees?)?(?![a-z]))")
_BARE_BEARING = re.compile(r"[0-2]\d\d|3[0-5]\d|360|45|90")


def _height(text: str) -> tuple[float | None, str | None, str]:
    """The height in a name, its unit if stated, and the rest of the name."""
    number = r"(?<![\d.])(\d+(?:[.,p]\d+)?)"
    stated = []
    for found in re.finditer(rf"{number}[ _]?(meters?|metres?|feet|ft|m)([a-z]*)", text):
        whole = found[2] + found[3]
        # The m of ws80max belongs to the word, not to the height.
        if found[2] != "m" or whole == "m" or segments(whole) is None:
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


def _without_clutter(text: str) -> tuple[str, str]:
    """The text less the numbers that are surely no height, and the boom of any bearing."""
    text = re.sub(r"(?<=\d)['′]", "ft ", text)
    text = re.sub(r"(?<![a-z])ch(annel)? ?\d+", " ", text)
    averaged = re.sub(r"(?<![\d.])(1|2|5|10|15|30|60)[ -]?min(ute)?s?(?![a-z])", " ", text)
    text = averaged if re.search(r"\d\d", averaged) else text
    if re.search(r"\d", plainer := _MODEL.sub(" ", text)):
        text = plainer
    if _STATED_HEIGHT.search(plainer := _INDEX.sub(" ", text)):
        text = plainer
    for found in _BEARING.finditer(text):
        plainer = f"{text[: found.start()]} {text[found.end() :]}"
        # In "Dir12_80 deg" and "WS_80m_2 deg", the degrees are the column's unit.
        placed = r"\d[ _]?m" if " " in found[0] else r"\d\d|\d[ _]?m"
        if int(found[1]) <= 360 and re.search(placed, plainer) and found[0][1] != " ":
            return plainer, compass_point(int(found[1]))
    return text, ""


@lru_cache(maxsize=4096)
def parse(label: str, *, bare: bool = False) -> Channel | str:
    """The channel that a label describes, or the reason why it is none.

    With `bare`, a height with no other words, such as ``80m``, is a speed.
    """
    unit, text = units.split_speed_unit(
        unicodedata.normalize("NFKC", label[:300].replace("º", "°"))
    )
    text, bearing = _without_clutter(plain_letters(text))
    height, height_unit, rest = _height(text)
    words = [word for run in re.findall(r"[^\W\d_]+|\d+", rest) for word in words_in(run)]
    bearings = [word for word in words if _BARE_BEARING.fullmatch(word)]
    if height_unit and len(bearings) == 1 and not bearing:
        bearing = compass_point(int(bearings[0]))
        words.remove(bearings[0])
    meanings = {MEANING.get(word) for word in words}
    letters = [word for word in words if word in ("u", "v")]
    sides = [word for word in words if word in SIDES or (word.isdigit() and len(word) == 1)]
    unknown = [word for word in words if word not in MEANING and word not in (*letters, *sides)]
    degrees = "°" in text or not {"deg", "degree", "degrees"}.isdisjoint(words)

    kind = next((kind for kind in _RATINGS if kind in meanings), None)
    if kind == "valid" and "%" in text:
        kind = "availability"
    if kind in ("availability", "quality"):
        unit = "%" if "%" in text else None
    elif kind:
        of_speed = "speed" in meanings or bool(letters)
        # Without a height, a count may as well number the records, and a status be anything's.
        unplaced = height is None and (kind == "count" or bool(re.search(r"\d\d", text)))
        if "direction" in meanings or unplaced or (unknown and not (of_speed and height)):
            return NOT_WIND
        if unit and of_speed:  # "Valid wind speed [m/s]" holds speeds, and marks none.
            return NOT_WIND
    elif "direction" in meanings:
        kind = "direction"
    elif "speed" in meanings or letters or (bare and height and not (unknown or sides or bearing)):
        kind = "speed"
    else:
        return COMPONENT if COMPONENT in meanings and unit else NOT_WIND
    for reason in (STATISTIC, COMPONENT, NOT_WIND):
        if reason in meanings:
            return reason
    if any(map(_TELLTALE.search, unknown)):
        return STATISTIC
    if kind == "speed":
        if degrees or "%" in text or ("speed" not in meanings and (unknown or height is None)):
            return NOT_WIND
        if letters and "speed" in meanings and words[0] not in letters:
            return COMPONENT
        unknown += letters
    unknown = [word for word in words if word in unknown or MEANING.get(word) in ("cup", "sonic")]
    device = next((word for word in words if MEANING.get(word) == "device"), "")
    side = bearing or "".join(SIDES.get(word, word) for word in sides)
    return Channel(0, label, kind, height, height_unit, unit, device, side, " ".join(unknown))
