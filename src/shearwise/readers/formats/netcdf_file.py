"""The variables of a netCDF file, alike for its classic and HDF5 forms."""

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from shearwise.arrays import FloatArray

_CLASSIC = (b"CDF\x01", b"CDF\x02")
MAGIC = (*_CLASSIC, b"CDF\x05", b"\x89HDF")
_DEFAULT_FILL = 9e36


@dataclass(frozen=True)
class Variable:
    """A variable whose values are read only when asked for."""

    name: str
    attributes: Mapping[str, Any]
    _stored: Any

    @property
    def dimensions(self) -> tuple[str, ...]:
        """The names of its axes."""
        return tuple(self._stored.dimensions)

    @property
    def shape(self) -> tuple[int, ...]:
        """The lengths of its axes."""
        return tuple(self._stored.shape)

    def text(self, attribute: str) -> str:
        """An attribute as text; empty if there is none."""
        return _text(self.attributes.get(attribute, ""))

    def values(self) -> FloatArray:
        """The unpacked values, with NaN for the fill value."""
        values = np.array(np.ma.filled(self._stored[:].astype(np.float64), np.nan))
        values[values > _DEFAULT_FILL] = np.nan
        return values


def _text(value: Any) -> str:
    return (value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)).strip()


@contextmanager
def opened(data: bytes) -> Iterator[tuple[dict[str, Variable], str]]:
    """The variables by name, and the text of all global attributes."""
    if data.startswith(_CLASSIC):
        # The netCDF C library can crash on a damaged classic header. SciPy raises an error.
        from scipy.io import netcdf_file

        file, attributes = netcdf_file(io.BytesIO(data), maskandscale=True), "_attributes"
    else:
        import netCDF4

        file, attributes = netCDF4.Dataset("memory", memory=data), "__dict__"
    with file:
        variables = {
            name: Variable(name, getattr(v, attributes), v) for name, v in file.variables.items()
        }
        yield variables, " ".join(map(_text, getattr(file, attributes).values()))
