"""Text tables: the separator, then the rows."""

import contextlib
import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from shearwise.exceptions import InputError
from shearwise.messages import option
from shearwise.tables.cells import Cells
from shearwise.tables.encoding import to_utf8
from shearwise.tables.grid import SAMPLE_ROWS, Collector, Grid, headed_grid
from shearwise.tables.header import Header, Row, find_header, is_date, used_width
from shearwise.tables.options import TableOptions
from shearwise.tables.sources import NoTableError, check_values

_SEPARATORS = ("\t", ";", ",", "|", " ")
_NO_SEPARATOR = "\x1f"
_HEAD_BYTES = 2**22
_HEAD_LINES = 3000
_WORDS = re.compile(r'"([^"]*)"|(\S+(?: \([^()\s]*\)| \[[^][\s]*\])?)')


class _Split(Sequence[Row]):
    """Lines that are split into cells only when looked at."""

    def __init__(self, lines: Sequence[str], separator: str) -> None:
        self._lines, self._separator = lines, separator
        self._rows: dict[int, Row] = {}

    def __len__(self) -> int:
        return len(self._lines)

    def __getitem__(self, at):  # type: ignore[no-untyped-def]
        if isinstance(at, slice):
            return _Split(self._lines[at], self._separator)
        if at not in self._rows:
            self._rows[at] = _split(self._lines[at], self._separator)
        return self._rows[at]


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [quoted or bare for quoted, bare in _WORDS.findall(line)]
    cells = line.split(separator)
    if '"' in line:
        with contextlib.suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def text_grid(data: bytes, source: str, options: TableOptions, *, one_column: bool = False) -> Grid:
    """The table in a text file. With `one_column`, a bare list counts as a table."""
    data, guessed = to_utf8(data, source, options.encoding)
    lines = data[:_HEAD_BYTES].decode("utf-8", "replace").split("\n", _HEAD_LINES)
    if len(lines) > _HEAD_LINES or len(data) > _HEAD_BYTES:
        lines.pop()
    lines, starts = _whole_records(lines)
    tail = [line for line in lines[-200:] if line.strip(' \t,;|"') and line[0] != "#"][-10:]
    declared = re.fullmatch(r'"?sep=([\t;,|])"?', lines[0]) if lines else None
    given = options.separator or (declared[1] if declared else None)
    if declared:
        lines[0] = ""
    separator, header = _best_split(lines, tail, (given,) if given else _SEPARATORS, source)
    if header is None:
        if not (one_column and tail) or any(re.search("[\t;,|]", line) for line in tail):
            raise NoTableError(
                f"{source}: found no table with a row of column names above its values. Add "
                f"the names, or give {option('separator')} if the separator is unusual."
            )
        first = next(at for at, line in enumerate(lines) if line.strip())
        header = Header(first, first + 1, numeric=False)
    top = list(_Split(lines[: header.data + 2 * SAMPLE_ROWS], separator))
    names = top[header.names]
    if separator == " ":
        top[header.names] = names = names[1:] if names[0] == "#" else names
        top[header.data :] = [_with_whole_stamp(row, len(names)) for row in top[header.data :]]
    start = 0
    for _ in range(starts[header.data]):
        start = data.find(b"\n", start) + 1 or len(data)
    body = _Body(source, data, start, starts[header.data] + 1, separator, names)
    return headed_grid(
        source, "text", top, header, body.load, separator=separator, guessed_encoding=guessed
    )


def _whole_records(lines: Sequence[str]) -> tuple[list[str], list[int]]:
    """The lines, joined where a quoted cell is broken over a few, and where each one starts."""
    records, starts, at = [], [], 0
    while at < len(lines):
        end = at + 1
        if lines[at].count('"') % 2 and re.search(r'(^|[\t;,|])"[^"]*$', lines[at]):
            while end < len(lines) and re.match(r'[^"\t;,|]*("$|"[\t;,|]|$)', lines[end]):
                end += 1
                if lines[end - 1].count('"') % 2:
                    break
        records.append(" ".join(lines[at:end]))
        starts.append(at)
        at = end
    return records, [*starts, len(lines)]


def _best_split(
    lines: Sequence[str], tail: Sequence[str], separators: Sequence[str], source: str
) -> tuple[str, Header | None]:
    """The separator that splits the most records and leaves a header above them."""
    shares = {}
    for separator in separators:
        widths = [len(row) for row in _Split(tail, separator)]
        check_values(0, max(widths, default=0), source)
        split = sum(width > 1 for width in widths)
        # Title lines may outnumber the records of a short table, but they do not end it.
        if split and (widths[-1] > 1 or 2 * split >= len(widths)):
            shares[separator] = 0 if separator == " " else split
    for share in sorted(set(shares.values()), reverse=True):
        of_text = []
        for separator in (mark for mark in shares if shares[mark] == share):
            header = find_header(_Split(lines, separator), _Split(tail, separator))
            if header and header.numeric:
                return separator, header
            if header and separator != " ":
                of_text.append((separator, header))
        if of_text:
            return min(of_text, key=lambda found: found[1].names)
    return _NO_SEPARATOR, None


def _with_whole_stamp(row: Row, width: int) -> Row:
    """Where spaces separate the columns, a date and its time may stand under one name."""
    if len(row) > width and is_date(row[0]) and ":" in row[1]:
        return [f"{row[0]} {row[1]}", *row[2:]]
    return row


@dataclass(frozen=True)
class _Body:
    """The records of a text table, which start at byte `start` and line `first_line`."""

    source: str
    data: bytes
    start: int
    first_line: int
    separator: str
    names: Row

    def load(self, wanted: Sequence[int]) -> Cells:
        lines = self.data.count(b"\n", self.start) + (not self.data.endswith(b"\n"))
        check_values(lines, len(wanted), self.source)
        return self._regular(wanted, lines) or self._irregular(wanted)

    def _regular(self, wanted: Sequence[int], lines: int) -> Cells | None:
        """Arrow's fast reader, where every line is one record of the header's width."""
        if self.separator == " " or self.data.find(f'{self.separator} "'.encode(), self.start) > 0:
            return None
        keys = [str(at) for at in wanted]
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(pa.py_buffer(self.data)[self.start :]),
                arrow_csv.ReadOptions(column_names=[str(at) for at in range(len(self.names))]),
                arrow_csv.ParseOptions(delimiter=self.separator, ignore_empty_lines=False),
                arrow_csv.ConvertOptions(
                    column_types=dict.fromkeys(keys, pa.string()),
                    include_columns=keys,
                    null_values=[""],
                    strings_can_be_null=True,
                ),
            )
        except pa.ArrowInvalid:
            return None
        if table.num_rows != lines:
            return None
        columns = dict(zip(wanted, table.columns, strict=True))
        return Cells(self.source, columns, np.arange(lines) + self.first_line, "line")

    def _irregular(self, wanted: Sequence[int]) -> Cells:
        collector = Collector(self.source, "line", self.names, wanted)
        width, short, warnings = used_width(self.names), [], []
        for number, row, ended in self._rows():
            if not any(row) or (row[0].startswith("#") and len(row) < width):
                continue
            if len(row) < width and not ended and is_date(row[0]):
                warnings.append(f"{self.source}, line {number}: is cut short, and was left out.")
                continue
            if len(row) < width:
                short.append(number)
                if self.separator == " " and any(cell[-1:].isdigit() for cell in row[1:]):
                    raise InputError(
                        f"{self.source}, line {number}: has {len(row)} cells under {width} names, "
                        "and spaces do not show which are empty. Write NaN in the gaps."
                    )
            collector.add(number, row)
        if short:
            warnings.append(
                f"{self.source}: {len(short):,} line(s) have fewer cells than the header, first "
                f"line {short[0]}. The cells at their ends were taken to be the empty ones."
            )
        return collector.cells(warnings)

    def _rows(self) -> Iterator[tuple[int, Row, bool]]:
        """Each record's line number and cells, and whether a line feed ended it."""
        stream = io.BytesIO(self.data)
        stream.seek(self.start)
        lines = enumerate((line.decode("utf-8", "replace") for line in stream), self.first_line)
        # A ZX lidar's last column is a checksum of arbitrary characters.
        free_end = "checksum" in self.names[used_width(self.names) - 1].lower()
        for number, line in lines:
            if not free_end:
                line = self._with_closed_quotes(number, line, lines)
            row: Row = _split(line.rstrip("\n"), self.separator)
            if self.separator == " ":
                row = _with_whole_stamp(row, len(self.names))
            yield number, row[: len(self.names)] if free_end else row, line.endswith("\n")

    def _with_closed_quotes(self, number: int, line: str, rest: Iterator[tuple[int, str]]) -> str:
        """The line, with the further lines of a quoted cell that runs on."""
        if line.count('"') % 2 == 0 or not re.search(rf'(^|\{self.separator})"', line):
            return line
        for _, (_, more) in zip(range(100), rest, strict=False):
            if more.split('"')[0].count(self.separator) >= max(len(self.names) - 1, 2):
                break
            line += more
            if line.count('"') % 2 == 0:
                return line
        raise InputError(f"{self.source}, line {number}: a quote is never closed. Remove it.")
