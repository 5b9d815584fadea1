"""The options of `read_campaign`, checked once for Python, the command line and study files."""

import datetime as dt
import os
import re
import zoneinfo
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from shearwise import checks
from shearwise.campaigns import units
from shearwise.exceptions import InputError
from shearwise.site import Instrument, check_instrument


@dataclass(frozen=True)
class Period:
    """Stamps from `start` to `end`, both included, at one height [m] or at all."""

    start: pd.Timestamp
    end: pd.Timestamp
    height: float | None = None


@dataclass(frozen=True)
class Options:
    """Checked reading options. `read_campaign` documents each."""

    clean: bool = True
    instrument: Instrument | None = None
    columns: Mapping[str, float] = field(default_factory=dict)
    direction_columns: Mapping[str, float] = field(default_factory=dict)
    boom: str | None = None
    metadata: Path | None = None
    speed_unit: str | None = None
    height_unit: str | None = None
    height_offset: float = 0.0
    time_column: tuple[str, ...] = ()
    time_format: str | None = None
    day_first: bool | None = None
    timezone: dt.tzinfo | None = None
    repeated: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    missing: tuple[str, ...] = ()
    min_availability: float = 0.8
    exclude: tuple[Period, ...] = ()


OPTION_NAMES = tuple(option.name for option in fields(Options))
"""The keywords that a study file may pass under ``[site.read]``."""

PATH_OPTIONS = ("metadata",)
"""The options that are paths, which a study file gives relative to itself."""

_FLAGS = {
    "columns": "--column NAME=HEIGHT",
    "direction_columns": "--direction-column NAME=HEIGHT",
    "day_first": "--day-first or --month-first",
    "clean": "--no-clean",
}


def option(name: str) -> str:
    """How a message names an option: its keyword, then its command-line flag."""
    return f"the option {name} ({_FLAGS.get(name, '--' + name.replace('_', '-'))})"


def checked_options(given: Mapping[str, Any]) -> Options:
    """Options from the user's values, where None leaves the default."""
    values = {name: _CHECKS[name](v, name) for name, v in given.items() if v is not None}
    options = Options(**values)
    if options.exclude and not options.clean:
        raise InputError(
            f"Excluding periods is part of cleaning, which is off. Drop {option('exclude')} "
            f"or {option('clean')}."
        )
    return options


def parse_zone(text: str) -> dt.tzinfo | None:
    """The fixed offset that text such as ``Z``, ``+01:00`` or ``UTC-6`` gives, else None."""
    found = re.fullmatch(
        r"(?:z|utc|gmt)?\s*(?:([+-]?)\s*(\d\d?)(?::?(\d\d)|(\.\d+))?)?(?:\s*h(?:ou)?r?s?)?",
        text.strip().lower(),
    )
    if not found or not text.strip():
        return None
    sign, hours, minutes, part = found.groups()
    offset = dt.timedelta(hours=int(hours or 0) + float(part or 0), minutes=int(minutes or 0))
    if offset > dt.timedelta(hours=14):
        return None
    return dt.timezone(-offset if sign == "-" else offset)


def _refusal(name: str, wanted: str, value: Any) -> InputError:
    return InputError(f"Set {option(name)} to {wanted}, not {value!r}.")


def _flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise _refusal(name, "true or false", value)
    return bool(value)


def _text(value: Any, name: str) -> str:
    if not isinstance(value, str) or not value.strip():
        raise _refusal(name, "some text", value)
    return value.strip()


def _several(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _one_of(*choices: str, spelled: Callable[[str], str | None] = str.lower) -> Any:
    def check(value: Any, name: str) -> str:
        choice = spelled(value) if isinstance(value, str) else None
        if choice is None or choice not in choices:
            raise _refusal(name, " or ".join(map(repr, choices)), value)
        return choice

    return check


def _column_heights(value: Any, name: str) -> dict[str, float]:
    if not isinstance(value, Mapping):
        raise _refusal(name, "a mapping from each column's name to its height", value)
    heights = {str(c): checks.height(h, f"The height of column {c!r}") for c, h in value.items()}
    if len(set(heights.values())) < len(heights):
        raise InputError(f"Two columns have equal heights in {option(name)}. Give one per height.")
    return heights


def _path(value: Any, name: str) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise _refusal(name, "a path", value)
    return Path(value)


def _zone(value: Any, name: str) -> dt.tzinfo:
    if isinstance(value, dt.tzinfo):
        return value
    try:
        return parse_zone(_text(value, name)) or zoneinfo.ZoneInfo(value.strip())
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise _refusal(name, "a zone such as 'UTC', '+01:00' or 'Europe/Paris'", value) from None


def _encoding(value: Any, name: str) -> str:
    try:
        b"text".decode(_text(value, name), "ignore")
    except (LookupError, ValueError):
        raise _refusal(name, "an encoding such as 'utf-8' or 'cp1252'", value) from None
    return str(value).strip()


def _separator(value: Any, name: str) -> str:
    if not isinstance(value, str):
        raise _refusal(name, "one character", value)
    mark = {"tab": "\t", "\\t": "\t", "space": " "}.get(value.lower(), value)
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0':
        raise _refusal(name, "one punctuation mark, 'tab' or 'space'", value)
    return mark


def _codes(value: Any, name: str) -> tuple[str, ...]:
    codes = _several(value)
    if any(isinstance(c, bool) or not isinstance(c, str | int | float | np.number) for c in codes):
        raise _refusal(name, "a list of numbers or words", value)
    return tuple(str(code).strip().lower() for code in codes)


def _periods(value: Any, name: str) -> tuple[Period, ...]:
    return tuple(_period(item, name) for item in _several(value))


def _period(item: Any, name: str) -> Period:
    parts = re.split("[/@]", item) if isinstance(item, str) else _several(item)
    texts = [str(part).strip() for part in parts]
    wanted = "a list of periods such as '2020-01-05/2020-01-09' or '2020-01-05T06:00/2020-01-09@80'"
    if len(parts) not in (2, 3) or not all(re.match(r"\d{4}-\d\d-\d\d", t) for t in texts[:2]):
        raise _refusal(name, wanted, item)
    try:
        start, end = (pd.Timestamp(text).as_unit("ns") for text in texts[:2])
        if len(texts[1]) == len("2020-01-09"):
            end += dt.timedelta(days=1, microseconds=-1)
        backwards = end < start
    except (ValueError, TypeError, OverflowError):
        raise _refusal(name, wanted, item) from None
    if backwards:
        raise InputError(f"The period {item!r} in {option(name)} ends before it starts.")
    height = checks.height(parts[2], "An excluded height") if len(parts) == 3 else None
    return Period(start, end, height)


_CHECKS: dict[str, Callable[[Any, str], Any]] = {
    "clean": _flag,
    "instrument": lambda value, _: check_instrument(value),
    "columns": _column_heights,
    "direction_columns": _column_heights,
    "boom": lambda value, name: _text(str(value), name).upper(),
    "metadata": _path,
    "speed_unit": _one_of(*units.SPEED_UNITS, spelled=lambda t: units.split_speed_unit(t)[0]),
    "height_unit": _one_of(*units.HEIGHT_UNITS, spelled=units.height_unit),
    "height_offset": checks.finite,
    "time_column": lambda value, name: tuple(_text(v, name) for v in _several(value)),
    "time_format": _text,
    "day_first": _flag,
    "timezone": _zone,
    "repeated": _one_of("first", "last"),
    "encoding": _encoding,
    "separator": _separator,
    "decimal": _one_of(".", ","),
    "sheet": _text,
    "missing": _codes,
    "min_availability": lambda value, name: checks.fraction_or_percent(value, name, largest=1.0),
    "exclude": _periods,
}
