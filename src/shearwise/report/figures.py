"""What all plots share. Matplotlib loads only when something is drawn."""

from pathlib import Path
from typing import TYPE_CHECKING

from shearwise.exceptions import InputError
from shearwise.files import PathLike, atomic, check_destination

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

BLUE = "#1f5f99"
ORANGE = "#c8641b"
GREEN = "#2e7d5b"
GREY = "#6b7280"

_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def new_axes(ax: "Axes | None") -> "Axes":
    """`ax`, or new axes in a pyplot figure, which a notebook or `pyplot.show` displays."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def blank_figure(width: float, height: float) -> "Figure":
    """A figure of this size [inches] that pyplot does not know, for files and reports."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def blank_axes(width: float = 6.4, height: float = 4.4) -> "Axes":
    """The only axes of a `blank_figure`."""
    return blank_figure(width, height).subplots()


def literal(text: str) -> str:
    """A user's text as a label, which Matplotlib must neither typeset nor hide from a legend."""
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def check_figure_path(path: PathLike) -> None:
    """Refuse a path that `save_figure` could not write, before any long work starts."""
    check_destination(path)
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: the name of a figure must end in .png, .svg, .pdf or .jpg.")


def save_figure(figure: "Figure | None", path: PathLike) -> None:
    """Write a figure atomically, in the format that the suffix names."""
    assert figure is not None  # Axes.get_figure is typed as optional
    check_figure_path(path)
    with atomic(path) as temporary:
        figure.savefig(temporary, dpi=150)
