"""The one error and the one warning that shearwise raises on purpose."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import FrameType

from shearwise.terminal import printable


class InputError(ValueError):
    """Input that shearwise cannot use. The message names the place, the cause and the mend."""

    def __str__(self) -> str:
        return printable(super().__str__())


class ShearwiseWarning(UserWarning):
    """A result was computed, but there is a reason to doubt it."""


def warn(messages: Iterable[str]) -> None:
    """Issue each message as a `ShearwiseWarning` that points at the caller's own code."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("shearwise"):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(printable(message), ShearwiseWarning, stacklevel=level)


@contextmanager
def collected() -> Iterator[list[str]]:
    """Hold back the `ShearwiseWarning`s issued inside. The list has them, once each, on exit."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ShearwiseWarning)
        yield messages
    for item in caught:
        if not issubclass(item.category, ShearwiseWarning):
            warnings.warn_explicit(item.message, item.category, item.filename, item.lineno)
        elif str(item.message) not in messages:
            messages.append(str(item.message))
