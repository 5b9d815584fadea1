"""What was read and what was set aside, as plain values and as tables."""

from __future__ import annotations

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from shearwise.campaigns.provenance import Provenance, UsedColumn
from shearwise.display import TextTable

_YEAR = dt.timedelta(days=364)


def usual_step(index: pd.Index[Any]) -> pd.Timedelta | None:
    """The median time between stamps; None for a single record."""
    gaps = np.sort(np.diff(index.values))
    return pd.Timedelta(gaps[(len(gaps) - 1) // 2]) if len(gaps) else None


def facts_of(frame: pd.DataFrame, directions: pd.DataFrame, read: Provenance) -> dict[str, Any]:
    """The facts of a campaign's speeds and directions, ready for JSON."""
    index = pd.DatetimeIndex(frame.index)
    step, span = usual_step(index), index[-1] - index[0]
    slots = max(len(index), round(span / step) + 1) if step else len(index)
    notes = list(read.notes)
    if span < _YEAR:
        notes.append("The campaign is shorter than a year, so its shear is that of its seasons.")
    speeds = _columns(frame, read.speeds, slots)
    for row, mean in zip(speeds, frame.mean(), strict=True):
        row["mean_speed"] = mean
    return {
        "format": read.format,
        "files": list(read.files),
        "boom": read.boom,
        "records": len(index),
        "first": index[0].isoformat(),
        "last": index[-1].isoformat(),
        "step_seconds": step.total_seconds() if step else None,
        "timezone": None if index.tz is None else str(index.tz),
        "stamps_mark": read.stamps_mark,
        "speeds": speeds,
        "directions": _columns(directions, read.directions, slots),
        "ignored_columns": dict(read.ignored),
        "notes": notes,
    }


def _columns(frame: pd.DataFrame, used: Iterable[UsedColumn], slots: int) -> list[dict[str, Any]]:
    sources = {column.height: column for column in used}
    rows = []
    for height, valid in zip(frame.columns.to_numpy().tolist(), frame.count(), strict=True):
        source = sources.get(height, UsedColumn(f"{height:g}", height, "", {}))
        rows.append(
            {
                "height": height,
                "column": source.name,
                "unit_in_file": source.unit,
                "valid": valid,
                "availability": valid / slots,
                "set_aside": dict(source.set_aside),
            }
        )
    return rows


def tables(facts: Mapping[str, Any]) -> list[TextTable]:
    """The result of `campaign.describe` for people, less the ignored columns."""
    seconds = facts["step_seconds"] or 0
    step = f"{seconds / 60:g} min" if seconds >= 60 else f"{seconds:g} s"
    overview = [
        ("Files", f"{len(facts['files']):,}"),
        ("Instrument", facts["instrument"] or "not stated"),
        *([("Boom", facts["boom"])] if facts["boom"] else []),
        ("First stamp", facts["first"]),
        ("Last stamp", facts["last"]),
        ("Time zone", facts["timezone"] or "not stated"),
        ("Stamps mark the interval's", facts["stamps_mark"] or "not stated"),
        ("Step", step if seconds else "-"),
        ("Records", f"{facts['records']:,}"),
    ]
    result = [TextTable(facts["name"], ("Format", facts["format"]), overview)]
    for title, key in (("Speeds", "speeds"), ("Directions", "directions")):
        if facts[key]:
            result.append(_height_table(title, facts[key]))
    return result


def _height_table(title: str, columns: list[dict[str, Any]]) -> TextTable:
    reasons = sorted({reason for column in columns for reason in column["set_aside"]})
    has_mean = "mean_speed" in columns[0]
    header = ["Column", "Height (m)", "Valid", "Availability", *["Mean (m/s)"] * has_mean]
    rows = []
    for column in columns:
        row = [column["column"], f"{column['height']:g}", f"{column['valid']:,}"]
        row.append(f"{column['availability']:.1%}")
        if has_mean:
            row.append(f"{column['mean_speed']:.3f}" if column["valid"] else "-")
        rows.append(row + [f"{column['set_aside'].get(reason, 0):,}" for reason in reasons])
    title += ", with the values set aside by reason" if reasons else ""
    return TextTable(title, header + [reason.capitalize() for reason in reasons], rows)


def ignored_lines(facts: Mapping[str, Any], most: int = 6) -> list[str]:
    """A line per reason for ignoring columns, with up to `most` of their names."""
    by_reason = defaultdict(list)
    for name, reason in facts["ignored_columns"].items():
        by_reason[reason].append(name)
    return [
        f"Ignored ({reason}): {', '.join(names[:most])}"
        + (f" and {len(names) - most} more" if len(names) > most else "")
        for reason, names in by_reason.items()
    ]
