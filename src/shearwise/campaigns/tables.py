"""Small tables of any origin."""

import io

import pandas as pd

from shearwise.files import PathLike, read_small


def decode(data: bytes, source: str) -> str:
    """The text of a file."""
    return data.decode("utf-8-sig")


def read_table(path: PathLike) -> pd.DataFrame:
    """A comma-separated table, with numeric columns as floats."""
    table = pd.read_csv(io.StringIO(decode(read_small(path), str(path)))).rename(columns=str.strip)
    return table.astype(dict.fromkeys(table.select_dtypes("number"), float))
