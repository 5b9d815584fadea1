"""Ammonit Meteo-40 CSV files, which describe their sensors in sections below the records."""

import re
from dataclasses import replace

from shearwise.readers.channels import Channel, Layout
from shearwise.readers.formats import table
from shearwise.readers.names.label import parse
from shearwise.tables.grid import Grid

_COLUMN = re.compile(r"([^;]*);(wind_speed|wind_direction);(.+)", re.I)
_ROUNDING_M = 0.5


def describe(grid: Grid) -> Layout | None:
    """The layout, if the columns are named as ``sensor;quantity;statistic``."""
    columns = {at: found for at, name in enumerate(grid.names) if (found := _COLUMN.match(name))}
    if not columns:
        return None
    about = f"{grid.preamble}\n{grid.footer}"
    sensors = _sensors(about)
    labels, warnings = table.labels_of(grid), {}
    for at, found in columns.items():
        name, quantity, statistic = found.groups()
        facts = sensors.get(f"{name};{quantity}".lower()) or sensors.get(name.lower(), {})
        height = _number(facts.get("height", ""))
        if not height:
            continue
        named = parse(f"{name} speed")
        side = named.side if isinstance(named, Channel) and not named.side.isdigit() else ""
        if (bearing := _number(facts.get("orientation", ""))) is not None:
            side = f"{bearing % 360:.0f}°"
        vertical = "vertical" if re.search("vert", name, re.I) else ""
        labels[at] = f"{vertical} {quantity} {height:g} m {side} {statistic}"
        labelled = named.height if isinstance(named, Channel) and named.height_unit else None
        if labelled and abs(labelled - height) > _ROUNDING_M:
            warnings[name] = (
                f"{grid.source}: the sensor {name!r} is set up at {height:g} m, which was used in "
                "place of the height in its name."
            )
    layout = table.describe(grid, labels)
    layout = replace(
        layout,
        format="Ammonit",
        instrument="mast",
        zone=layout.zone or table.stated_zone(rf"^time_?zone ?= ?({table.ZONE})", about),
        serial=table.stated(r"^serial ?= ?(D\d+)", about),
        warnings=list(warnings.values()),
    )
    return table.with_lettered_booms(layout)


def _sensors(text: str) -> dict[str, dict[str, str]]:
    """The keys of each section, under the section's name and under the label that it states."""
    sections: dict[str, dict[str, str]] = {}
    facts: dict[str, str] = {}
    for line in text.lower().split("\n"):
        line = line.strip(' \t,;"#')
        if line.startswith("[") and line.endswith("]"):
            facts = sections.setdefault(line[1:-1].replace("\t", ";"), {})
        key, _, value = line.partition("=")
        facts[key.strip().removeprefix("sensor_")] = value.strip(' "')
    return {f["label"]: f for f in sections.values() if {"label", "height"} <= f.keys()} | sections


def _number(text: str) -> float | None:
    found = re.fullmatch(r"(\d{1,4}(?:[.,]\d+)?) ?(?:m|°|deg)?", text)
    return float(found[1].replace(",", ".")) if found else None
