"""The existing farm and one option, joined into one budget."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from scipy.linalg import block_diag

from shearwise.arrays import FloatArray
from shearwise.energy.farms import Farm
from shearwise.exceptions import InputError
from shearwise.messages import place
from shearwise.model import JointErrors, joint_errors
from shearwise.repowering.budget import (
    Belief,
    Component,
    Production,
    prior_belief,
    with_vertical_correlation,
)
from shearwise.repowering.estimates import Estimate, Levels, Outcome, estimate, levels
from shearwise.repowering.file.schema import EXTRAPOLATION, MEASUREMENT, ExistingSection
from shearwise.repowering.file.values import for_option
from shearwise.repowering.inputs import Inputs
from shearwise.repowering.roughness_budget import roughness_component

_L = TypeVar("_L", bound=Levels)
_LARGEST_MISMATCH = 2.0


@dataclass(frozen=True, eq=False)
class Assessment:
    """Everything that the closed form and the Monte Carlo path need for one pair of farms."""

    farms: tuple[Farm, Farm]
    errors: JointErrors
    bias: FloatArray
    """The expected error of the modelled speed at each farm."""
    components: tuple[Component, ...]
    production: Production | None

    @property
    def prior(self) -> Belief:
        """The belief before production is used."""
        sensitivities = np.array([farm.sensitivity for farm in self.farms])
        return prior_belief(self.components, sensitivities, self.bias)

    @property
    def disagreement(self) -> float | None:
        """Production less the model, in standard deviations; None without production."""
        return None if self.production is None else self.prior.disagreement(self.production)

    def levels(self, farm: int = 1) -> Outcome[Levels]:
        """Long-term levels of the existing farm (0) or the option (1)."""
        return self._outcome(lambda belief: levels(belief, self._modelled, farm))

    def estimates(self, interannual_variability: float) -> Outcome[Estimate]:
        """The option's estimates, given the standard deviation of a year's mean speed."""
        spread = interannual_variability * self.farms[1].sensitivity
        return self._outcome(lambda belief: estimate(belief, self._modelled, spread))

    def with_vertical_correlation(self, rho: float) -> "Assessment":
        """The same, if the vertical errors at the two farms had correlation `rho`."""
        return replace(self, components=tuple(with_vertical_correlation(self.components, rho)))

    def _outcome(self, describe: Callable[[Belief], _L]) -> Outcome[_L]:
        prior, production = self.prior, self.production
        after = None if production is None else describe(prior.given(production))
        return Outcome(describe(prior), after)

    @property
    def _modelled(self) -> FloatArray:
        return np.array([farm.modelled_aep_gwh for farm in self.farms])


def assess(inputs: Inputs, existing: Farm, option: Farm) -> Assessment:
    """Join the two farms under the study's parameter set."""
    farms, site, file = (existing, option), inputs.wind.site, inputs.file
    errors = joint_errors(site, existing.hubs + option.hubs, inputs.parameters, inputs.copula)
    weights = block_diag(existing.weights, option.weights)
    components = [
        Component(MEASUREMENT, "wind", site.u, site.u, 1.0, inputs.u_source),
        Component.wind(
            EXTRAPOLATION,
            weights @ errors.extrapolation.cov @ weights.T,
            f"the error model with {inputs.parameters.name}",
        ),
    ]
    if file.roughness is not None and inputs.roughness is not None and inputs.roughness.surfaces:
        with place("roughness"):
            part = roughness_component(file.roughness, inputs.roughness, inputs.wind, farms)
        components.append(part)
    for given in file.uncertainty:
        sizes = given.existing, for_option(given.repowered, option.name)
        source = "given in the study file"
        components.append(Component(given.name, given.kind, *sizes, given.correlation, source))
    production = _production(file.existing, existing.modelled_aep_gwh)
    return Assessment(farms, errors, weights @ errors.mean, tuple(components), production)


def _production(section: ExistingSection, modelled_gwh: float) -> Production | None:
    if section.operational_aep_gwh is None or section.operational_uncertainty is None:
        return None
    ratio = section.operational_aep_gwh / modelled_gwh
    if not 1 / _LARGEST_MISMATCH <= ratio <= _LARGEST_MISMATCH:
        raise InputError(
            f"existing.operational_aep_gwh of {section.operational_aep_gwh:g} is {ratio:.3g} times "
            f"the modelled {modelled_gwh:.4g} GWh. Check that both are a year's energy of the "
            "whole farm, in GWh."
        )
    return Production(math.log(ratio), section.operational_uncertainty)
