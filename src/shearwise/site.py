"""What the error model needs to know about a site."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal, TypeAlias, get_args

from shearwise import checks
from shearwise.exceptions import InputError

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

    def __post_init__(self) -> None:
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
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)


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
