"""Many files as one series per sensor, in order of time and with each stamp once."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from shearwise.campaigns.shear import listed
from shearwise.exceptions import InputError
from shearwise.messages import option
from shearwise.readers.log import Log
from shearwise.readers.options import Options
from shearwise.readers.parts import Part, Signal
from shearwise.readers.timeline import timeline
from shearwise.tables.sources import check_values

_MOST_CONFLICTS = 0.05
"""A clock change repeats an hour a year. Past this share, two data sets are being mixed."""


def join(
    parts: Sequence[Part], label: str, options: Options, log: Log
) -> tuple[pd.DatetimeIndex, list[Signal]]:
    """The time index, and each sensor's values on it."""
    _check_alike(parts, log)
    sources = [part.source for part in parts]
    index = timeline([part.stamps for part in parts], sources, options.table.timezone, log)
    signals = _stacked(parts, index, label, log)
    if index.is_monotonic_increasing and index.is_unique:
        return index, signals
    order = np.argsort(index.values, kind="stable")
    if len(parts) == 1 and not index.is_monotonic_increasing:
        log.note("The records were not in order of time, and were sorted.")
    ordered = index[order]
    is_new = np.append(True, ordered.values[1:] != ordered.values[:-1])
    slot = np.cumsum(is_new) - 1
    conflicts = np.zeros(slot[-1] + 1, dtype=bool)
    signals = [_merged(signal, order, slot, conflicts, options.repeated) for signal in signals]
    index = ordered[is_new]
    if not is_new.all():
        log.note(f"{np.count_nonzero(~is_new):,} record(s) repeated a stamp, and were merged.")
    if conflicts.any() and options.repeated is None:
        found = (
            f"{label}: {conflicts.sum():,} stamp(s) come more than once with different values, "
            f"first {index[conflicts][0]}."
        )
        if conflicts.sum() > max(_MOST_CONFLICTS * len(index), 1):
            raise InputError(
                f"{found} If the data are of several sites or instruments, read each on its own. "
                f"If the time of day has its own column, name both in {option('time_column')}. "
                f"Otherwise choose with {option('repeated')}."
            )
        log.warn(f"{found} The first of each was kept; {option('repeated')} chooses.")
    return index, signals


def _check_alike(parts: Sequence[Part], log: Log) -> None:
    def differing(describe: Any) -> str | None:
        examples = {describe(part): part.source for part in reversed(parts) if describe(part)}
        pairs = [f"{value} in {source}" for value, source in list(examples.items())[:2]]
        return "; ".join(pairs) if len(pairs) > 1 else None

    def heights(part: Part) -> str:
        own = {s.channel.height or 0 for s in part.signals if s.channel.kind == "speed"}
        return listed(sorted(own))

    if found := differing(lambda part: part.layout.instrument):
        raise InputError(f"The files are of different instruments ({found}). Read each on its own.")
    if found := differing(lambda part: part.layout.serial):
        log.warn(f"The files are of different units ({found}). Check that they share one site.")
    if found := differing(heights):
        log.warn(f"The files have different heights ({found}). Check that they share one site.")
    if found := differing(lambda part: part.layout.stamps_mark):
        log.warn(f"Stamps mark different ends of the interval ({found}). They were not shifted.")


def _stacked(parts: Sequence[Part], index: pd.DatetimeIndex, label: str, log: Log) -> list[Signal]:
    """Each sensor's values through all the files, with NaN where a file lacks it."""
    pieces: dict[Any, list[tuple[int, Signal]]] = defaultdict(list)
    start = 0
    for part in parts:
        twins: dict[Any, list[Any]] = defaultdict(list)
        for signal in part.signals:
            c = signal.channel
            key, sensor = (c.kind, c.height, c.device, c.family, c.side), c.sensor or c.column
            if sensor not in twins[key]:
                twins[key].append(sensor)
            pieces[key, twins[key].index(sensor)].append((start, signal))
        start += len(part.signals[0].values)
    check_values(len(index), len(pieces), label)
    clock = index.tz_localize(None)
    signals = []
    for own in pieces.values():
        first = own[0][1]
        if len(parts) == len(own) == 1 and first.channel.window is None:
            signals.append(first)
            continue
        values, doubtful = np.full(len(index), np.nan), np.zeros(len(index), dtype=bool)
        for start, signal in own:
            rows = slice(start, start + len(signal.values))
            inside = np.ones(len(signal.values), dtype=bool)
            if window := signal.channel.window:
                inside = (clock[rows] >= window[0]) & (clock[rows] <= window[1])
                log.note(f"{signal.channel.sensor} was read only within the metadata's dates.")
            np.copyto(values[rows], signal.values, where=inside)
            np.copyto(doubtful[rows], signal.doubtful, where=inside)
        name = ", ".join(dict.fromkeys(signal.channel.name for _, signal in own))
        coded = sum(signal.coded for _, signal in own)
        signals.append(Signal(replace(first.channel, name=name), values, coded, doubtful))
    return signals


def _merged(signal: Signal, order: Any, slot: Any, conflicts: Any, keep: str | None) -> Signal:
    """One value per stamp, the first or last that is present. Marks `conflicts` in passing."""
    present = ~np.isnan(signal.values[order])
    rows, slots = order[present], slot[present]
    same = slots[1:] == slots[:-1]
    differs = ~np.isclose(signal.values[rows[1:][same]], signal.values[rows[:-1][same]], atol=1e-4)
    conflicts[slots[1:][same][differs]] = True
    kept = np.ones(len(rows), dtype=bool)
    kept[slice(None, -1) if keep == "last" else slice(1, None)] = ~same
    values, doubtful = np.full(len(conflicts), np.nan), np.zeros(len(conflicts), dtype=bool)
    values[slots[kept]] = signal.values[rows[kept]]
    doubtful[slots[kept]] = signal.doubtful[rows[kept]]
    return replace(signal, values=values, doubtful=doubtful)
