"""From a site, hubs and a parameter set to `JointErrors`."""

from collections.abc import Iterable, Iterator

import numpy as np

from shearwise import checks
from shearwise.arrays import FloatArray
from shearwise.exceptions import InputError, warn
from shearwise.files import PathLike
from shearwise.limits import MAX_HUBS
from shearwise.model import correlation as correlations
from shearwise.model.joint import JointErrors
from shearwise.model.laws.archimedean import FAMILIES
from shearwise.model.laws.copula_law import CopulaLaw
from shearwise.model.laws.copulas import Archimedean, Student
from shearwise.model.laws.law import Law
from shearwise.model.laws.normal_law import NormalLaw
from shearwise.model.parameters import ParameterSet, check_copula, columns, load_parameters
from shearwise.model.ranges import range_warnings
from shearwise.model.terms import RAMP_IR, terms
from shearwise.site import Site


def joint_errors(
    site: Site,
    hubs: float | Iterable[float],
    parameters: ParameterSet | PathLike = "mazoyer2024",
    copula: str | None = None,
    *,
    shared_measurement: bool = True,
    correlation: str = "curve",
) -> JointErrors:
    """The joint distribution of the power law's relative errors at the hubs.

    Parameters
    ----------
    site
        The shear and the heights it was measured at.
    hubs
        One or more hub heights [m], none below the lower measured height.
    parameters
        ``"mazoyer2024"``, ``"kelly2019"``, ``"open2026"``, a file, or a set. Posterior draws
        in the set enter every result.
    copula
        ``"gaussian"`` or ``"student"``, or for two extrapolated hubs ``"clayton"``,
        ``"gumbel"``, ``"frank"`` or ``"joe"``. None takes the parameter set's.
    shared_measurement
        True gives every hub the same measurement error. False applies the correlation between
        hubs to the total error, as Mazoyer et al. print it.
    correlation
        ``"curve"``, or for two hubs ``"table"``: the steps of Mazoyer's Table 2.
    """
    parameters = load_parameters(parameters)
    family = check_copula(parameters.copula if copula is None else copula)
    heights = _checked_hubs(site, hubs)
    z0_eff = _checked_roughness(site, parameters)
    # Within the measured heights the shared error is the only one, so those hubs are alike.
    levels = [max(hub, site.measured[1]) if shared_measurement else hub for hub in heights]
    distinct = list(dict.fromkeys(levels))
    targets = np.array(distinct) - site.displacement
    h1, h2 = np.subtract(site.measured, site.displacement)
    messages = range_warnings(parameters, site, heights)
    if copula is None and family in FAMILIES and np.sum(targets > h2) > 2:
        messages.append(
            f"The {family} copula of {parameters.name} joins two hubs only: the Gaussian is used."
        )
        family = "gaussian"

    values = columns(parameters)
    is_mast = site.instrument != "lidar"
    parts = terms(parameters, site.alpha, h1, h2, targets, is_mast=is_mast, u=site.u, z0_eff=z0_eff)
    rho = _correlation(correlation, targets, values)
    bias, sigma, _ = np.broadcast_arrays(parts.bias(values), parts.std(values), rho[:, :, 0])

    def law(std: FloatArray, u: float) -> Law:
        return _law(family, parameters.copula_df, bias, std, rho, u)

    errors = JointErrors(
        hubs=heights,
        site=site,
        parameters=parameters,
        copula=family,
        warnings=tuple(messages),
        notes=tuple(_notes(site, heights, parameters)),
        _law=law(sigma, site.u) if shared_measurement else law(np.hypot(sigma, site.u), 0.0),
        _x_law=law(sigma, 0.0),
        _columns=tuple(map(distinct.index, levels)),
        _shared=shared_measurement,
    )
    warn(messages)
    return errors


def _checked_hubs(site: Site, hubs: float | Iterable[float]) -> tuple[float, ...]:
    if not isinstance(site, Site):
        raise InputError(
            f"site must be a Site, not a {type(site).__name__}. Make one with "
            "Site(alpha, measured) or campaign.site()."
        )
    heights = checks.heights(hubs, "A hub height")
    if not 1 <= len(heights) <= MAX_HUBS:
        raise InputError(f"Give from 1 to {MAX_HUBS} hub heights, not {len(heights):,}.")
    if min(heights) < site.measured[0]:
        raise InputError(
            f"The hub at {min(heights):g} m is below the lowest measured height, "
            f"{site.measured[0]:g} m. The model only extrapolates upwards: use lower measurements."
        )
    return heights


def _checked_roughness(site: Site, parameters: ParameterSet) -> float:
    z0_eff = parameters.z0_eff if site.z0_eff is None else site.z0_eff
    lowest = site.measured[0] - site.displacement
    if z0_eff >= lowest:
        raise InputError(
            f"z0_eff of {z0_eff:g} m must be below the lower measured height, which is "
            f"{lowest:g} m above the displacement. Use higher measurements."
        )
    return z0_eff


def _correlation(kind: str, targets: FloatArray, values: dict[str, FloatArray]) -> FloatArray:
    ratios = np.divide.outer(targets, targets)[None]
    if kind == "curve":
        return correlations.curve(ratios, values["length"][..., None], values["power"][..., None])
    if kind != "table":
        raise InputError(f"correlation must be 'curve' or 'table', not {kind!r}.")
    if len(targets) > 2:
        raise InputError(
            "Table 2 need not be a valid correlation for more than two hubs. Use the curve."
        )
    return correlations.table(ratios)


def _law(
    family: str, df: float, bias: FloatArray, sigma: FloatArray, rho: FloatArray, u: float
) -> Law:
    active = np.flatnonzero(sigma.min(axis=0) > 0)
    if family == "gaussian" or len(active) < 2:
        return NormalLaw.of(bias, sigma, rho, u)
    rho = rho[:, active][:, :, active]
    if family == "student":
        return CopulaLaw(bias, sigma, Student(rho, df), u)
    if len(active) > 2:
        raise InputError(
            f"The {family} copula joins two extrapolated hubs, not {len(active)}. "
            "Use the gaussian or student copula."
        )
    return CopulaLaw(bias, sigma, Archimedean(rho, family), u)


def _notes(site: Site, hubs: tuple[float, ...], parameters: ParameterSet) -> Iterator[str]:
    top = site.measured[1]
    if site.instrument == "sodar":
        yield "No set was calibrated on sodars, so this one is given the errors of a mast."
    for hub in dict.fromkeys(hubs):
        if hub <= top:
            yield (
                f"The hub at {hub:g} m is within the measured heights, so it has no "
                "extrapolation error, only the measurement's."
            )
        elif (hub - site.displacement) / (top - site.displacement) < RAMP_IR:
            yield (
                f"The hub at {hub:g} m is less than {RAMP_IR - 1:.0%} above the top measured "
                "height, where bias and σ are interpolated from zero."
            )
    if parameters.name == "mazoyer2024" and max(hubs) > top:
        yield (
            "mazoyer2024 comes from 12 lidars in France, and is too narrow on many other sites. "
            "Compare the set open2026."
        )
    elif site.instrument is None and len(parameters.instruments) == 1:
        yield f"{parameters.name} was calibrated on {parameters.instruments[0]}s only."
