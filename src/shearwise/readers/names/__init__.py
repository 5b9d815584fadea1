"""What the names of a table's columns say: the quantity, the height, the unit and the boom."""

from shearwise.readers.names.table import classify
from shearwise.readers.names.words import NOT_WIND

__all__ = ["NOT_WIND", "classify"]
