"""The one error and the one warning that shearwise raises on purpose."""

import sys
import warnings
from collections.abc import Iterable
from types import FrameType


class InputError(ValueError):
    """Input that shearwise cannot use. The message names the place, the cause and the mend."""


class ShearwiseWarning(UserWarning):
    """A result was computed, but there is a reason to doubt it."""


def warn(messages: Iterable[str]) -> None:
    """Issue each message as a `ShearwiseWarning` that points at the caller's own code."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("shearwise"):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, ShearwiseWarning, stacklevel=level)
