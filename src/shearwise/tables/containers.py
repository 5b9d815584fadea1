"""Any file or DataFrame as a grid, by its kind."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from shearwise.tables.cells import Cells, cell_text
from shearwise.tables.delimited.detection import text_grid
from shearwise.tables.grid import SAMPLE_ROWS, Grid
from shearwise.tables.header import LONGEST_LABEL
from shearwise.tables.options import TableOptions
from shearwise.tables.sources import check_size, check_texts, check_values, reading_as
from shearwise.tables.workbooks import XLS_MAGIC, XLSX_MAGIC, workbook_grid


def open_grid(
    data: bytes,
    source: str,
    options: TableOptions,
    *,
    one_column: bool = False,
    like: Grid | None = None,
) -> Grid:
    """The table in a file, whose kind is told by its first bytes.

    `like` is the file read before it. Where both have the same header, it is not sought again.
    """
    if data.startswith((XLSX_MAGIC, XLS_MAGIC)):
        grid = workbook_grid(data, source, options.sheet)
    elif data.startswith(b"PAR1"):
        grid = _parquet_grid(data, source)
    else:
        grid = text_grid(data, source, options, one_column=one_column, like=like)
    return replace(grid, options=options)


def frame_grid(frame: pd.DataFrame, source: str, kind: str = "DataFrame") -> Grid:
    """A DataFrame as a grid. An index that is not a row count becomes the first columns."""
    check_values(*frame.shape, source)
    columns = [frame.iloc[:, at] for at in range(frame.shape[1])]
    names = [" ".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in frame.columns]
    if frame.index.name is not None or not pd.api.types.is_integer_dtype(frame.index):
        levels = [frame.index.get_level_values(at) for at in range(frame.index.nlevels)]
        columns = [pd.Series(level) for level in levels] + columns
        names = ["timestamp" if level.name is None else str(level.name) for level in levels] + names

    names = [name[:LONGEST_LABEL].strip() for name in names]

    def load(wanted: Sequence[int]) -> Cells:
        arrays = {at: pa.chunked_array([_to_arrow(columns[at], source)]) for at in wanted}
        return Cells(source, arrays, np.arange(len(frame)) + 1, "row", names=names)

    texts = [[cell_text(cell)[:LONGEST_LABEL] for cell in c.iloc[:SAMPLE_ROWS]] for c in columns]
    return Grid(source, kind, names, list(zip(*texts, strict=True)), load)


def _to_arrow(column: "pd.Series[Any]", source: str) -> Any:
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    if column.dtype.kind in "iuf":
        return pa.array(column.to_numpy(dtype=np.float64, na_value=np.nan))
    if column.dtype.kind == "M" and not isinstance(column.dtype, pd.ArrowDtype):
        return pa.array(column)
    texts = [cell_text(cell) for cell in column]
    check_texts(sum(map(len, texts)), len(texts), source)
    return pa.array([text or None for text in texts], pa.string())


def _parquet_grid(data: bytes, source: str) -> Grid:
    from pyarrow import parquet

    with reading_as("Parquet", source):
        file = parquet.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        check_values(about.num_rows, about.num_columns, source)
        groups = (about.row_group(at) for at in range(about.num_row_groups))
        check_size(sum(group.total_byte_size for group in groups), len(data), source)
        # A column of one repeated value takes next to nothing until it is unpacked.
        check_size(8 * about.num_rows * about.num_columns, len(data), source)
        texts = [c.path for c in file.schema if c.physical_type == "BYTE_ARRAY"]
        file = parquet.ParquetFile(pa.BufferReader(data), read_dictionary=texts)
        return frame_grid(file.read().to_pandas(), source, "Parquet")
