"""The report of a repowering study."""

from collections.abc import Callable
from typing import Any

from shearwise.files import PathLike, check_destination
from shearwise.report import study_plots
from shearwise.report.error_plots import plot_joint_density
from shearwise.report.figures import blank_axes
from shearwise.report.page import write_page
from shearwise.repowering import StudyResult
from shearwise.repowering.records import OptionResult
from shearwise.repowering.text import tables
from shearwise.repowering.text.answer import answer

_HALF_PAGE = (4.6, 3.7)


def study_report(result: StudyResult, path: PathLike) -> None:
    """Write the study as one HTML file that needs no other, to attach or to print."""
    check_destination(path)
    write_page(
        path,
        "study.html",
        title=result.title,
        result=result,
        tables=tables,
        answer=answer(result.existing, result.repowered, result.warnings),
        profile=_drawn(study_plots.plot_profile, result, size=(6.0, 3.8)),
        sweep=_drawn(study_plots.plot_sweep, result, size=(6.0, 3.6)) if result.sweep else None,
        options=[(option, _option_figures(result, option)) for option in result.repowered],
    )


def _option_figures(result: StudyResult, option: OptionResult) -> dict[str, Any]:
    hubs = tuple(
        max(group.hub_height for group in farm.groups) for farm in (result.existing, option)
    )
    bars = (6.0, 0.9 + 0.3 * len(option.final.shares))
    return {
        "density": _drawn(plot_joint_density, option.errors, hubs),
        "exceedance": _drawn(study_plots.plot_exceedance, result, option.name),
        "budget": _drawn(study_plots.plot_budget, result, option.name, size=bars),
    }


def _drawn(plot: Callable[..., Any], *args: Any, size: tuple[float, float] = _HALF_PAGE) -> Any:
    return plot(*args, ax=blank_axes(*size)).figure
