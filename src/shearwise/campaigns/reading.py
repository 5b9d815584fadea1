"""Plain tables to a campaign."""

from pathlib import Path
from typing import Any

import pandas as pd

from shearwise.campaigns.campaign import Campaign
from shearwise.campaigns.options import checked_options
from shearwise.exceptions import InputError


def read_campaign(
    source: Any, *, name: str | None = None, progress: Any = None, **given: Any
) -> Campaign:
    """A campaign from a table with the columns timestamp, ws_<height> and wd_<height>."""
    options = checked_options(given)
    if isinstance(source, pd.DataFrame):
        table = source.set_index("timestamp") if "timestamp" in source else source
    else:
        paths = source if isinstance(source, list | tuple) else [source]
        name = name or Path(paths[0]).name.split(".")[0]
        try:
            table = pd.concat(pd.read_csv(path, index_col=0, parse_dates=True) for path in paths)
        except FileNotFoundError as error:
            raise InputError(f"{error.filename}: no such file. Check the path.") from None
    speeds, directions = (
        table.filter(regex=f"^{kind}_").rename(columns=lambda c: float(c[3:]))
        for kind in ("ws", "wd")
    )
    return Campaign(speeds, directions, name=name or "campaign", instrument=options.instrument)
