"""Each farm's modelled AEP, and how it answers to a change of wind speed."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeAlias

import numpy as np

from shearwise.arrays import FloatArray
from shearwise.energy.power_curves import PowerCurve
from shearwise.energy.wind import Distribution, Wind
from shearwise.exceptions import InputError, warn
from shearwise.messages import place
from shearwise.physics import energy

Response: TypeAlias = Callable[[FloatArray], FloatArray]
"""Gross AEP [GWh] for each factor on the modelled wind speed."""

_GWH_PER_KW = 8760 / 1e6
_STEP = 0.02
"""Of ln speed, for the sensitivity: wide enough to smooth single records at the cut-out."""
_SCREENING_RANGE = (0.5, 0.8)
_LEAST_SENSITIVITY = 0.1


@dataclass(frozen=True)
class Turbines:
    """Turbines at one hub height: with a given AEP, a power curve, or a rated power and speed."""

    hub_height: float
    turbines: int | None = None
    losses: float | None = None
    curve: PowerCurve | None = None
    power_curve: Path | None = None
    rated_power_kw: float | None = None
    rated_speed: float | None = None
    modelled_aep_gwh: float | None = None
    sensitivity: float | None = None
    long_term_mean_speed: float | None = None


@dataclass(frozen=True)
class Group:
    """Turbines at one hub height, as modelled before any correction for bias.

    Attributes
    ----------
    modelled_aep_gwh, gross_aep_gwh
        With and without losses. The gross AEP is None where the net one was given.
    sensitivity
        d ln AEP / d ln U.
    mean_speed
        At the hub [m/s]; None where the AEP was given.
    source
        Where the AEP came from.
    """

    hub_height: float
    modelled_aep_gwh: float
    gross_aep_gwh: float | None
    sensitivity: float
    mean_speed: float | None
    source: str


@dataclass(frozen=True)
class Farm:
    """A farm's groups, each with its response to the wind."""

    name: str
    groups: tuple[Group, ...]
    responses: tuple[Response, ...]

    @property
    def hubs(self) -> list[float]:
        """Each group's hub height [m]."""
        return [group.hub_height for group in self.groups]

    @property
    def modelled_aep_gwh(self) -> float:
        """The net AEP of all groups."""
        return sum(group.modelled_aep_gwh for group in self.groups)

    @property
    def sensitivity(self) -> float:
        """d ln AEP / d ln U of the whole farm."""
        return float(self._slopes.sum() / self.modelled_aep_gwh)

    @property
    def weights(self) -> FloatArray:
        """Each group's part in the farm's response to a speed error. They add up to 1."""
        return self._slopes / float(self._slopes.sum())

    @property
    def _slopes(self) -> FloatArray:
        return np.array([group.modelled_aep_gwh * group.sensitivity for group in self.groups])


@dataclass(frozen=True)
class FarmModel:
    """A farm's turbines in a site's wind, at their own hub heights or at others."""

    name: str
    groups: Sequence[Turbines]
    wind: Wind

    def farm(self, rise: float = 0.0) -> Farm:
        """The farm with every hub raised by `rise` [m]."""
        pairs = []
        for section in self.groups:
            with place(f"at {section.hub_height + rise:g} m"):
                pairs.append(self._group(section, section.hub_height + rise))
        groups, responses = zip(*pairs, strict=True)
        return Farm(self.name, groups, responses)

    def _group(self, section: Turbines, hub: float) -> tuple[Group, Response]:
        planned, wind = section.hub_height, self.wind
        if hub < wind.site.measured[0]:
            raise InputError(
                f"the hub is below the lower measured height ({wind.site.measured[0]:g} m), "
                "where the error model does not apply. Use lower heights in site.measured."
            )
        speed_up = wind.ratio(hub) / wind.ratio(planned)
        if section.modelled_aep_gwh is not None and section.sensitivity is not None:
            s = section.sensitivity
            aep = section.modelled_aep_gwh * speed_up**s
            group = Group(hub, aep, None, s, None, "given in the study file")
            return group, lambda factor: aep * factor**s

        own_mean = section.long_term_mean_speed
        mean = wind.mean(hub) if own_mean is None else own_mean * speed_up
        if section.curve is None:
            response, sensitivity, source = self._screening(section, mean)
        else:
            response, sensitivity, source = self._from_curve(section, hub, mean)
        if sensitivity < _LEAST_SENSITIVITY:
            raise InputError(
                f"at a mean speed of {mean:.2f} m/s this turbine's AEP is nil, or does not rise "
                "with the wind. Check that speeds are in m/s, and that a curve runs to the cut-out."
            )
        gross = float(response(np.ones(1))[0])
        source = f"{section.turbines} × {source}, less {section.losses or 0:.1%} losses"
        net = gross * (1 - (section.losses or 0.0))
        return Group(hub, net, gross, sensitivity, mean, source), response

    def _from_curve(
        self, section: Turbines, hub: float, mean: float
    ) -> tuple[Response, float, str]:
        curve = section.curve
        assert curve is not None
        assert section.power_curve is not None
        shape, shape_name = self.wind.distribution(hub)
        scale = (section.turbines or 1) * _GWH_PER_KW

        def response(factors: FloatArray) -> FloatArray:
            return np.array([scale * _expected(curve, shape, mean * f) for f in factors])

        source = f"{section.power_curve.name} at {curve.density:g} kg/m³, on {shape_name}"
        return response, _sensitivity(response), source

    def _screening(self, section: Turbines, mean: float) -> tuple[Response, float, str]:
        rated, power = section.rated_speed, section.rated_power_kw
        assert rated is not None
        assert power is not None
        sensitivity = float(energy.energy_sensitivity(mean, rated))
        low, high = _SCREENING_RANGE
        if not low <= mean / rated <= high:
            warn([_screening_doubt(self.name, mean, rated)])
        scale = (section.turbines or 1) * power * _GWH_PER_KW
        return (
            lambda factors: scale * energy.capacity_factor(mean * factors, rated),
            sensitivity,
            f"a generic {power:g} kW curve rated at {rated:g} m/s, for screening",
        )


def _expected(curve: Response, shape: Distribution, mean: float) -> float:
    return float(np.sum(curve(mean * shape.ratios) * shape.weights))


def _sensitivity(response: Response) -> float:
    low, high = response(np.exp([-_STEP, _STEP]))
    return math.log(high / low) / (2 * _STEP) if min(low, high) > 0 else 0.0


def _screening_doubt(farm: str, mean: float, rated: float) -> str:
    rayleigh = Distribution.weibull(2.0)
    curve = partial(energy.generic_power_curve, rated_speed=rated)

    def integral(factors: FloatArray) -> FloatArray:
        return np.array([_expected(curve, rayleigh, mean * factor) for factor in factors])

    return (
        f"{farm}: the mean speed is {mean / rated:.2f} of rated_speed, outside the "
        f"{_SCREENING_RANGE[0]} to {_SCREENING_RANGE[1]} where the screening formulas hold. They "
        f"give a capacity factor of {energy.capacity_factor(mean, rated):.0%} and a sensitivity of "
        f"{energy.energy_sensitivity(mean, rated):.2f}; their own curve, integrated, gives "
        f"{integral(np.ones(1))[0]:.0%} and {_sensitivity(integral):.2f}. Give a power_curve."
    )
