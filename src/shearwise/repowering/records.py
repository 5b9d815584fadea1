"""What a study found for each farm. The JSON output has these names."""

from dataclasses import dataclass, field

from shearwise.energy.farms import Group
from shearwise.model import JointErrors
from shearwise.repowering.budget import Component
from shearwise.repowering.estimates import Estimate, Levels, Outcome
from shearwise.repowering.monte_carlo import SampledEstimate


@dataclass(frozen=True)
class FarmResult:
    """A farm as modelled.

    Attributes
    ----------
    modelled_aep_gwh, sensitivity
        Its net AEP before any correction, and d ln AEP / d ln U.
    speed_bias
        The expected relative error of its modelled speed.
    groups
        The same for each hub height, with where it came from.
    """

    name: str
    modelled_aep_gwh: float
    sensitivity: float
    speed_bias: float
    groups: tuple[Group, ...]


@dataclass(frozen=True)
class ExistingResult(FarmResult, Outcome[Levels]):
    """The existing farm. `disagreement` is production less the model, in standard deviations."""

    operational_aep_gwh: float | None
    operational_uncertainty: float | None
    disagreement: float | None


@dataclass(frozen=True)
class OptionResult(FarmResult, Outcome[Estimate]):
    """A repowering option, with its `prior` and `conditioned` estimates by the closed form.

    Attributes
    ----------
    budget
        Every component, with its size at both farms.
    dependence
        The result if the farms' vertical errors were ``"independent"``, or ``"fully_correlated"``.
    parameter_sets
        The result under the study's own parameter set and under the built-in calibrated ones.
    monte_carlo
        The result by sampling, if asked for.
    errors
        The joint errors at the existing farm's hubs, then the option's.
    """

    budget: tuple[Component, ...]
    dependence: dict[str, Outcome[Estimate]]
    parameter_sets: dict[str, Outcome[Levels]]
    monte_carlo: Outcome[SampledEstimate] | None
    errors: JointErrors = field(repr=False, compare=False)


@dataclass(frozen=True)
class SweepPoint(Outcome[Levels]):
    """An option with its tallest hub at `hub_height` [m], and the warnings that this adds."""

    option: str
    hub_height: float
    modelled_aep_gwh: float
    warnings: tuple[str, ...]
