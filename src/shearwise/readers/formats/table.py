"""Any table whose column names tell the heights. The instruments' formats build on this."""

import datetime as dt
import re

from shearwise.readers.channels import Layout
from shearwise.readers.names import classify
from shearwise.tables.grid import Grid
from shearwise.tables.header import TIME_NAME
from shearwise.tables.options import parse_zone

ZONE = r"(?:UTC|GMT)(?: ?[+-] ?\d[\d:.]*)?"


def describe(grid: Grid) -> Layout:
    """The layout that the names, the units and the title lines give."""
    labels = [" ".join([name, *grid.annotation(at)]) for at, name in enumerate(grid.names)]
    channels, ignored = classify(grid.names, labels)
    stamp = next((label for label in labels if TIME_NAME.search(label)), "")
    mark = stated(
        r"(?:stamps?\W+(?:indicates? |marks? )?(?:the )?)(beginning|start|end)\b",
        f"{grid.preamble}\n{stamp}",
    )
    return Layout(
        f"{grid.kind} table" if grid.kind != "DataFrame" else grid.kind,
        channels,
        ignored,
        zone=stated_zone(rf"(?<![a-z])({ZONE})(?![a-z])", re.sub(r"(?i)not UTC", "", stamp))
        or stated_zone(rf"time ?(?:zone|sync)\W*({ZONE})", grid.preamble),
        stamps_mark=mark and ("end" if mark.lower() == "end" else "start"),
    )


def stated(pattern: str, text: str) -> str | None:
    """The first group of `pattern` in a header, in any letter case."""
    found = re.search(pattern, text, re.IGNORECASE | re.MULTILINE)
    return found[1].strip() if found else None


def stated_zone(pattern: str, text: str) -> dt.tzinfo | None:
    """The fixed offset that the first group of `pattern` spells."""
    return parse_zone(stated(pattern, text) or "")
