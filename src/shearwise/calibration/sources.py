"""Observed errors from campaign files, an index of them, or a saved table."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from shearwise.calibration.observed import check_observed, named_instrument
from shearwise.campaigns import observed_errors
from shearwise.exceptions import InputError, warn
from shearwise.files import PathLike, unguarded, write_csv
from shearwise.limits import MAX_SMALL_FILE_BYTES
from shearwise.readers import read_campaign
from shearwise.readers.options import OPTION_NAMES
from shearwise.tables.small import read_table

_FORMAT_VERSION = 1
_UNIT = re.compile(r" \[(m|-)\]$")
_TELLTALE = re.compile(rb"""(?im)(^|[,;|\t"' \xbf\xfe\xff])(file|h1)["' ]*([,;|\t ]|\r?$)""")


@dataclass(frozen=True)
class _Entry:
    """One campaign to read."""

    path: Path
    options: dict[str, Any] = field(default_factory=dict)
    credit: str = ""


def read_observed(
    sources: PathLike | Iterable[PathLike],
    *,
    min_speed: float = 3.0,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
    **reading: Any,
) -> pd.DataFrame:
    """The table of `observed_errors` for campaigns on disk, holding one in memory at a time.

    Parameters
    ----------
    sources
        One path or several. Each is a campaign (a file, folder or zip), a saved table of observed
        errors, or an index: a table with a column ``file`` and perhaps ``name``, ``instrument``,
        ``owner``, ``source`` and ``licence``. The last three become the column ``credit``.
    min_speed, progress
        As in `observed_errors`.
    executor
        A thread or process pool that reads and reduces campaigns side by side.
    **reading
        Options of `read_campaign`, for every campaign.
    """
    paths = [Path(p) for p in (sources if _is_several(sources) else [sources])]  # type: ignore[union-attr, arg-type]
    if not paths:
        raise InputError("Give at least one campaign, index or table of observed errors.")
    tables, entries = [], []
    for path in paths:
        listing = _listing(path)
        if listing is None:
            entries.append(_Entry(path))
        elif "h1" in listing:
            tables.append(_saved(listing, path))
        else:
            entries.extend(_indexed(listing, path))
    reduce = partial(_reduce, min_speed=min_speed, reading=reading)
    names: Counter[str] = Counter()
    for table, messages in (executor.map if executor else map)(reduce, entries):
        name = table["campaign"].iloc[0]
        names[name] += 1
        if names[name] > 1:
            raise InputError(
                f"Two campaigns are named {name!r}, and would be taken for one. Rename a file, "
                "or list them in an index with a column name."
            )
        if executor:
            warn(messages)  # a worker process's own warnings do not reach the caller
        tables.append(table)
        if progress:
            progress(names.total(), len(entries))
    return pd.concat(tables, ignore_index=True)


def _is_several(sources: object) -> bool:
    return isinstance(sources, Iterable) and not isinstance(sources, str)


def _reduce(
    entry: _Entry, min_speed: float, reading: dict[str, Any]
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    campaign = read_campaign(entry.path, **reading | entry.options)
    table = observed_errors(campaign, min_speed=min_speed)
    return table.assign(credit=entry.credit) if entry.credit else table, campaign.warnings


def _listing(path: Path) -> pd.DataFrame | None:
    """The table in `path` if it is an index or saved errors; None if it may be a campaign."""
    if not path.is_file() or path.stat().st_size > MAX_SMALL_FILE_BYTES:
        return None
    binary = path.suffix.lower() in (".xlsx", ".parquet")
    try:
        with path.open("rb") as file:
            start = file.read(4096).replace(b"\0", b"")
        if not binary and not _TELLTALE.search(start):
            return None
        table = read_table(path).rename(columns=lambda name: _UNIT.sub("", name.lower()))
    except OSError:
        return None
    except InputError:
        if re.search(rb"(?i)\bh1\b.*\berror\b|\bfile\b.*\binstrument\b", start):
            raise
        return None
    return table if "file" in table or {"h1", "campaign"} <= set(table) else None


def save_observed(observed: pd.DataFrame, path: PathLike) -> None:
    """Write observed errors as CSV, for `read_observed`."""
    write_csv(path, observed.assign(format_version=_FORMAT_VERSION))


def _saved(table: pd.DataFrame, path: Path) -> pd.DataFrame:
    if "format_version" in table and _is_later(table.pop("format_version")):
        raise InputError(
            f"{path}: this shearwise reads format_version {_FORMAT_VERSION}. Upgrade shearwise."
        )
    if percent := [name for name in table.columns if "%" in name]:
        raise InputError(f"{path}: the column {percent[0]!r} must hold fractions, not percent.")
    texts = {key: table[key].map(_text) for key in ("campaign", "credit") if key in table}
    return check_observed(table.assign(**texts), str(path))


def _is_later(versions: "pd.Series[Any]") -> bool:
    return bool((pd.to_numeric(versions, errors="coerce") > _FORMAT_VERSION).any())


def _indexed(index: pd.DataFrame, path: Path) -> Iterable[_Entry]:
    for key in sorted({*OPTION_NAMES, "displacement", "z0_eff"} & set(index) - {"instrument"}):
        warn([f"{path}: the column {key} is ignored; an index sets only the instrument."])
    for number, row in enumerate(index.map(_text).to_dict("records"), start=1):
        file = path.parent / row["file"].replace("\\", "/")
        if not row["file"] or not file.exists():
            raise InputError(
                f"{path}, row {number}: there is no file {row['file']!r}. "
                "Paths are relative to the index."
            )
        try:
            given = {"name": row.get("name"), "instrument": named_instrument(row.get("instrument"))}
        except InputError as error:
            raise InputError(f"{path}, row {number}: {error}") from None
        options = {key: value for key, value in given.items() if value}
        facts = [f"{key} {row[key]}" for key in ("owner", "source", "licence") if row.get(key)]
        yield _Entry(file, options, "; ".join(facts))


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return "" if pd.isna(cell) else f"{cell:.15g}"
    return "" if cell is None else unguarded(str(cell).strip())
