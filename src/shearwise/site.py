"""What the error model needs to know about a site."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, InitVar, dataclass, replace
from typing import Any, Literal, TypeAlias, get_args

from shearwise import checks
from shearwise.exceptions import InputError, warn
from shearwise.mean_profile import MeanProfile, Pair, checked_means, neighbours, without_misfits
from shearwise.physics.power_law import power_law, shear_exponent
from shearwise.physics.profile import default_pair

Instrument: TypeAlias = Literal["lidar", "mast", "sodar"]
INSTRUMENTS: tuple[Instrument, ...] = get_args(Instrument)

DEFAULT_U = 0.02
"""Measurement uncertainty that Mazoyer et al. take from IEC 61400-12-1."""

LARGEST_SHEAR = 2.0
_LARGEST_U = 0.2


def check_instrument(value: object) -> Instrument | None:
    """The instrument that `value` names in any letter case, or None for an unknown one."""
    if value is None:
        return None
    for instrument in INSTRUMENTS:
        if str(value).strip().lower() == instrument:
            return instrument
    raise InputError(f"instrument must be 'lidar', 'mast' or 'sodar', not {value!r}.")


def as_modelled(instrument: Instrument | None) -> Instrument | None:
    """The instrument whose errors the models give to this one. No set has seen a sodar."""
    return "mast" if instrument == "sodar" else instrument


@dataclass(frozen=True)
class Site:
    """A mean shear exponent and the two heights it was measured between.

    `from_profile` and `Campaign.site` make one that also carries the mean speed at every height.

    Parameters
    ----------
    alpha
        Mean shear exponent [-], between the heights less the displacement.
    measured
        The two measured heights [m above ground], in either order.
    instrument
        ``"lidar"``, ``"mast"`` or ``"sodar"``, which counts as a mast; None when unknown.
    z0_eff
        Effective roughness length [m]; None takes the parameter set's.
    displacement
        Displacement height [m], subtracted from every height.
    u
        Standard uncertainty of the measured mean speed [fraction].
    """

    alpha: float
    measured: tuple[float, float]
    _: KW_ONLY
    instrument: Instrument | None = None
    z0_eff: float | None = None
    displacement: float = 0.0
    u: float = DEFAULT_U
    # Not a field, so that `asdict` gives plain values, while `replace` still carries it over.
    _profile: InitVar[MeanProfile | None] = None

    @classmethod
    def from_profile(
        cls,
        speeds: Mapping[float, float],
        measured: Sequence[float] | None = None,
        *,
        instrument: Instrument | None = None,
        z0_eff: float | None = None,
        displacement: float = 0.0,
        u: float = DEFAULT_U,
    ) -> "Site":
        """The site with these mean `speeds` [m/s] by height [m], all over the same records.

        `measured` names the two heights whose power law gives the modelled speed at every hub.
        By default a hub takes its two neighbours, or above the top, the top height and the
        nearest 15% or more below it.
        """
        typed = checked_means(speeds)
        sound, messages = without_misfits(typed, "The profile")
        pair = default_pair(list(sound)) if measured is None else _measured_pair(measured)
        if lacking := [height for height in pair if height not in sound]:
            cause = messages[0] if lacking[0] in typed else "The profile has no speed there."
            raise InputError(
                f"The shear cannot come from {lacking[0]:g} m. {cause} Choose the measured "
                f"heights from {', '.join(f'{height:g}' for height in sound)} m."
            )
        site = cls(0, pair, instrument=instrument, z0_eff=z0_eff, displacement=displacement, u=u)
        alpha = _exponent(sound, pair, site.displacement)
        profile = MeanProfile(sound, (alpha, pair), measured is not None, warnings=tuple(messages))
        site = replace(site, alpha=alpha, _profile=profile)
        warn(messages)
        return site

    def __post_init__(self, _profile: MeanProfile | None) -> None:
        measured = _measured_pair(self.measured)
        displacement = checks.finite(self.displacement, "displacement")
        if not 0 <= displacement < measured[0]:
            raise InputError(
                f"displacement must be from 0 to below the lower measured height "
                f"({measured[0]:g} m), not {displacement:g} m."
            )
        alpha = checks.finite(self.alpha, "alpha")
        if abs(alpha) > LARGEST_SHEAR:
            raise InputError(
                f"alpha of {alpha:g} is not a plausible mean shear exponent (the limit is "
                f"±{LARGEST_SHEAR:g}). Give it as a plain number, such as 0.2."
            )
        checked = {
            "alpha": alpha,
            "measured": measured,
            "instrument": check_instrument(self.instrument),
            "z0_eff": None if self.z0_eff is None else checks.height(self.z0_eff, "z0_eff"),
            "displacement": displacement,
            "u": checks.fraction(self.u, "The measurement uncertainty u", _LARGEST_U),
            "_profile": _profile if _profile and _profile.made_for == (alpha, measured) else None,
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)


def profile_of(site: Site) -> MeanProfile | None:
    """The profile that the site carries; None for a typed α."""
    profile: MeanProfile | None = vars(site)["_profile"]
    return profile


def mean_speeds(site: Site) -> dict[float, float]:
    """The comparable mean speed [m/s] at each usable height [m]; empty for a typed α."""
    profile = profile_of(site)
    speeds = profile.speeds.items() if profile else ()
    return {height: speed for height, speed in speeds if height > site.displacement}


def shear_pair(site: Site, height: float, *, upward_only: bool = False) -> Pair:
    """The two heights whose power law gives the modelled speed at `height` [m].

    With `upward_only`, as the two-height sets need, a named pair serves no hub below it.
    """
    profile = profile_of(site)
    if profile is None or (profile.named and not (upward_only and height < site.measured[0])):
        return site.measured
    return neighbours(list(mean_speeds(site)), height) or site.measured


def modelled_speed(site: Site, height: float, *, upward_only: bool = False) -> float:
    """U_model at `height` [m/s]; for a typed α, as a multiple of the upper measured speed."""
    profile, shift = profile_of(site), site.displacement
    pair = shear_pair(site, height, upward_only=upward_only)
    if profile is None:
        return float(power_law(1.0, pair[1] - shift, height - shift, site.alpha))
    if profile.series_mean is not None:
        return profile.series_mean(height, pair, shift)
    alpha = _exponent(profile.speeds, pair, shift)
    return float(power_law(profile.speeds[pair[1]], pair[1] - shift, height - shift, alpha))


def profile_facts(site: Site) -> dict[str, Any] | None:
    """The site's profile as plain values; None for a typed α."""
    if (profile := profile_of(site)) is None:
        return None

    def listed(speeds: Mapping[float, float]) -> dict[str, list[float]]:
        return {"heights": list(speeds), "speeds": list(speeds.values())}

    tall = profile.tall and listed(profile.tall.speeds) | {"days": profile.tall.days}
    return listed(profile.speeds) | {"method": profile.method, "tall": tall}


def _exponent(speeds: Mapping[float, float], pair: Pair, shift: float) -> float:
    low, high = pair
    return float(shear_exponent(speeds[low], speeds[high], low - shift, high - shift))


def _measured_pair(values: object) -> tuple[float, float]:
    heights = sorted(checks.heights(values, "A measured height"))
    if len(heights) != 2:
        raise InputError(
            f"Shear needs exactly two measured heights, but got {len(heights)}. "
            "Give the two that the shear was computed from."
        )
    if heights[0] == heights[1]:
        raise InputError(
            f"The measured heights are equal ({heights[0]:g} m). Shear needs two different ones."
        )
    return heights[0], heights[1]
