"""Tables that are not text: workbooks, Parquet files and DataFrames."""

import datetime as dt
import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from shearwise.exceptions import InputError
from shearwise.messages import option, shortlist
from shearwise.tables.cells import Cells
from shearwise.tables.delimited import text_grid
from shearwise.tables.grid import SAMPLE_ROWS, Collector, Grid, headed_grid
from shearwise.tables.header import Row, find_header
from shearwise.tables.options import TableOptions
from shearwise.tables.sources import NoTableError, check_size, check_values, open_zip

_HEAD_ROWS = 1500


def open_grid(data: bytes, source: str, options: TableOptions, *, one_column: bool = False) -> Grid:
    """The table in a file, whose kind is told by its first bytes."""
    if data.startswith(b"PK\x03\x04"):
        return _workbook_grid(data, source, options.sheet)
    if data.startswith(b"PAR1"):
        return _parquet_grid(data, source)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source}: is an old or encrypted Office file. Save it as .xlsx or CSV.")
    return text_grid(data, source, options, one_column=one_column)


@contextmanager
def reading_as(kind: str, source: str) -> Iterator[None]:
    """Turn whatever another library raises on a damaged file into a message."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{source}: cannot be read as {kind} ({error}). Export it again, or save it as CSV."
        ) from None


def frame_grid(frame: pd.DataFrame, source: str, kind: str = "DataFrame") -> Grid:
    """A DataFrame as a grid. An index that is not a row count becomes the first columns."""
    check_values(*frame.shape, source)
    columns = [frame.iloc[:, at] for at in range(frame.shape[1])]
    names = [" ".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in frame.columns]
    if frame.index.name is not None or not pd.api.types.is_integer_dtype(frame.index):
        levels = [frame.index.get_level_values(at) for at in range(frame.index.nlevels)]
        columns = [pd.Series(level) for level in levels] + columns
        names = ["timestamp" if level.name is None else str(level.name) for level in levels] + names

    def load(wanted: Sequence[int]) -> Cells:
        arrays = {at: pa.chunked_array([_to_arrow(columns[at])]) for at in wanted}
        return Cells(source, arrays, np.arange(len(frame)) + 1, "row")

    texts = [[_text(cell) for cell in column.iloc[:SAMPLE_ROWS]] for column in columns]
    return Grid(source, kind, [n.strip() for n in names], list(zip(*texts, strict=True)), load)


def _to_arrow(column: "pd.Series[Any]") -> Any:
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    if column.dtype.kind in "iuf":
        return pa.array(column.to_numpy(dtype=np.float64, na_value=np.nan))
    if column.dtype.kind == "M" and not isinstance(column.dtype, pd.ArrowDtype):
        return pa.array(column)
    return pa.array([_text(cell) or None for cell in column], pa.string())


def _text(cell: Any) -> str:
    if cell is None or cell is pd.NaT or cell is pd.NA:
        return ""
    if isinstance(cell, dt.datetime):
        # A spreadsheet keeps time as a fraction of a day, a little off the second.
        return (cell + dt.timedelta(microseconds=500_000)).replace(microsecond=0).isoformat(" ")
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return "" if isinstance(cell, float) and np.isnan(cell) else str(cell).strip()


def _parquet_grid(data: bytes, source: str) -> Grid:
    from pyarrow import parquet

    with reading_as("Parquet", source):
        file = parquet.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        check_values(about.num_rows, about.num_columns, source)
        groups = (about.row_group(at) for at in range(about.num_row_groups))
        check_size(sum(group.total_byte_size for group in groups), len(data), source)
        return frame_grid(file.read().to_pandas(), source, "Parquet")


def _workbook_grid(data: bytes, source: str, wanted: str | None) -> Grid:
    from openpyxl import load_workbook

    if "xl/workbook.xml" not in open_zip(data, source).namelist():
        raise InputError(f"{source}: is a zip but not a workbook. Unpack it, or save it as .xlsx.")
    with reading_as("a workbook", source):
        # openpyxl parses through defusedxml, which refuses entities.
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        sheets = [s for s in book.worksheets if not wanted or s.title.lower() == wanted.lower()]
        if not sheets:
            raise InputError(
                f"{source}: has no sheet {wanted!r}. Choose from {shortlist(book.sheetnames)}."
            )
        found = []
        for sheet in sheets:
            sheet.reset_dimensions()  # Some writers state a smaller range than they fill.
            top = list(islice(_sheet_rows(sheet), _HEAD_ROWS))
            if header := find_header(top, top):
                found.append((sheet, top, header))
    found = [entry for entry in found if entry[2].numeric] or found
    if not found:
        raise NoTableError(f"{source}: no sheet has a row of column names above its values.")
    if len(found) > 1:
        raise InputError(
            f"{source}: the sheets {shortlist([entry[0].title for entry in found])} each hold a "
            f"table. Keep one, or for a campaign choose with {option('sheet')}."
        )
    sheet, top, header = found[0]
    load = partial(_load_sheet, sheet, source, top[header.names], header.data)
    return headed_grid(source, "Excel", top, header, load)


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    for row in sheet.iter_rows(values_only=True):
        yield [_text(cell) for cell in row]


def _load_sheet(sheet: Any, source: str, names: Row, skip: int, wanted: Sequence[int]) -> Cells:
    collector = Collector(source, "row", names, wanted)
    with reading_as("a workbook", source):
        for number, row in enumerate(islice(_sheet_rows(sheet), skip, None), skip + 1):
            collector.add(number, row[: len(names)])
    return collector.cells()
