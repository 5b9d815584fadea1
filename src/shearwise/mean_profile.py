"""A site's measured mean speeds by height, and what its modelled speeds rest on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from shearwise import checks
from shearwise.exceptions import InputError
from shearwise.limits import MAX_HEIGHTS
from shearwise.physics import profile as process

Pair: TypeAlias = tuple[float, float]

SAME_HEIGHT_M = 0.005
_FASTEST_MEAN = 40.0


@dataclass(frozen=True)
class TallProfile:
    """The mean speeds of a second, taller campaign, which may be of other months."""

    name: str
    speeds: Mapping[float, float]
    is_lidar: bool
    days: float
    """Of the calendar year, that it covers."""
    curvature_error: float


@dataclass(frozen=True)
class MeanProfile:
    """Comparable mean speeds [m/s] by ascending height [m]."""

    speeds: Mapping[float, float]
    made_for: tuple[float, Pair]
    """The α and pair of its site. A copy of the site with others is no longer this profile's."""
    named: bool
    """Whether the user named the pair, which then serves every hub."""
    method: str = "record"
    series_mean: Callable[[float, Pair, float], float] | None = None
    """The mean of a campaign's series at a height, from a pair and with a displacement."""
    gap_errors: Mapping[float, float] = field(default_factory=dict)
    """The standard deviation that a height's missing records add to ln of its mean."""
    tall: TallProfile | None = None
    warnings: tuple[str, ...] = ()


def checked_means(means: Any) -> dict[float, float]:
    """Typed mean speeds [m/s] by height [m], ascending."""
    if not hasattr(means, "items") or not 2 <= len(means) <= MAX_HEIGHTS:
        raise InputError(
            f"A profile gives the mean speed at 2 to {MAX_HEIGHTS} heights, such as "
            "{40: 5.9, 60: 6.6}."
        )
    found: dict[float, float] = {}
    for key, value in means.items():
        height = checks.height(key, "A profile's height")
        speed = checks.finite(value, f"The mean speed at {height:g} m")
        if not 0 < speed <= _FASTEST_MEAN:
            raise InputError(
                f"The mean speed at {height:g} m must be above 0 and at most {_FASTEST_MEAN:g} "
                f"m/s, not {speed:g}. Give each height [m] first, and then its speed."
            )
        if any(abs(height - other) <= SAME_HEIGHT_M for other in found):
            raise InputError(f"The profile has {height:g} m twice. Give one speed per height.")
        found[height] = speed
    return dict(sorted(found.items()))


def misfits(means: Mapping[float, float]) -> list[float]:
    """The heights whose mean speed cannot belong to the profile of the others."""
    heights = list(means)
    return [heights[at] for at in process.misfits(heights, list(means.values()))]


def without_misfits(
    means: Mapping[float, float], name: str
) -> tuple[dict[float, float], list[str]]:
    """The means that make one profile, and a warning for each height that was left out."""
    wrong = misfits(means)
    sound = {height: speed for height, speed in means.items() if height not in wrong}
    messages = []
    for height in wrong:
        near = sorted(sorted(sound, key=lambda other: abs(other - height))[:2])
        beside = " and ".join(f"{sound[other]:.2f} at {other:g} m" for other in near)
        messages.append(
            f"{name}: the mean speed of {means[height]:.2f} m/s at {height:g} m cannot belong "
            f"with {beside}, so that height is left out of the profile. Check its sensor."
        )
    return sound, messages


def neighbours(heights: Sequence[float], height: float) -> Pair | None:
    """The two of the ascending `heights` round `height`, or the lowest two; None above the top."""
    upper = next((at for at, own in enumerate(heights) if own >= height), None)
    if upper is None or len(heights) < 2:
        return None
    return heights[max(upper, 1) - 1], heights[max(upper, 1)]
