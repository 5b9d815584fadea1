"""The IEA Wind Task 43 data model: JSON that says what each column of a table measures."""

from shearwise.readers.formats.iea43.matching import describe
from shearwise.readers.formats.iea43.model import Metadata, read_metadata

__all__ = ["Metadata", "describe", "read_metadata"]
