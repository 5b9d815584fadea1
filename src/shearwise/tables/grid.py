"""A table whose header is known and whose columns are read on demand."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from shearwise.exceptions import InputError
from shearwise.messages import shortlist
from shearwise.tables.cells import Cells
from shearwise.tables.header import Header, Row, used_width

SAMPLE_ROWS = 30
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")


@dataclass(frozen=True)
class Grid:
    """A table from text, a workbook, Parquet, netCDF or a DataFrame."""

    source: str
    kind: str
    names: Sequence[str]
    sample: Sequence[Row]
    """The first few records, as text."""
    load: Callable[[Sequence[int]], Cells]
    """Reads the columns at the given positions."""
    preamble: str = ""
    annotations: Sequence[Row] = ()
    """The rows under the names that give units, statistics or heights."""
    separator: str | None = None
    guessed_encoding: str | None = None

    def annotation(self, column: int) -> list[str]:
        """What stands under a column's name."""
        return [row[column] for row in self.annotations if column < len(row) and row[column]]

    @cached_property
    def examples(self) -> list[list[str]]:
        """The first few cells of each column that hold anything."""
        return [
            [row[at] for row in self.sample if at < len(row) and row[at]]
            for at in range(len(self.names))
        ]

    def position(self, name: str, asked_by: str) -> int:
        """Where the column `name` stands. Letter case matters only between equals."""
        for fold in (str.strip, lambda text: text.strip().casefold()):
            found = [at for at, own in enumerate(self.names) if fold(own) == fold(name)]
            if len(found) > 1:
                raise InputError(f"{self.source}: two columns are named {name!r}. Rename one.")
            if found:
                return found[0]
        raise InputError(
            f"{self.source}: {asked_by} names the column {name!r}, which is not among "
            f"{shortlist(self.names, 30)}."
        )


def headed_grid(
    source: str,
    kind: str,
    top: Sequence[Row],
    header: Header,
    load: Callable[[Sequence[int]], Cells],
    **more: Any,
) -> Grid:
    """The grid of a table whose first rows are `top`."""
    names = list(top[header.names])
    names[0] = names[0].lstrip("# ")
    return Grid(
        source,
        kind,
        [" ".join(name.translate(_WIDE_BRACKETS).split()) for name in names],
        [row for row in top[header.data :] if any(row)][:SAMPLE_ROWS],
        load,
        preamble="\n".join("\t".join(row).strip() for row in top[: header.names]),
        annotations=[row for row in top[header.names + 1 : header.data] if any(row)],
        **more,
    )


class Collector:
    """Gathers some columns from rows that come one at a time."""

    _BATCH = 2**16

    def __init__(self, source: str, place: str, names: Row, wanted: Sequence[int]) -> None:
        self._source, self._place, self._width = source, place, len(names)
        self._chunks: dict[int, list[Any]] = {at: [] for at in wanted}
        self._rows: list[Row] = []
        self._numbers: list[int] = []

    def add(self, number: int, row: Row) -> None:
        """Take the row that the user knows by `number`."""
        if len(row) > self._width and used_width(row) > self._width:
            raise InputError(
                f"{self._source}, {self._place} {number}: has {used_width(row)} cells, but the "
                f"header names {self._width}. Look for a stray separator, a decimal comma that "
                "is not in quotes, or two lines run together."
            )
        self._rows.append(row)
        self._numbers.append(number)
        if len(self._rows) == self._BATCH:
            self._flush()

    def _flush(self) -> None:
        for at, chunks in self._chunks.items():
            cells = [row[at] or None if at < len(row) else None for row in self._rows]
            chunks.append(pa.array(cells, pa.string()))
        self._rows = []

    def cells(self, warnings: Sequence[str] = ()) -> Cells:
        """All that was gathered."""
        self._flush()
        columns = {at: pa.chunked_array(chunks) for at, chunks in self._chunks.items()}
        numbers = np.array(self._numbers, dtype=np.int64)
        return Cells(self._source, columns, numbers, self._place, tuple(warnings))
