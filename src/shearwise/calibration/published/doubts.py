"""Reasons to doubt a calibration."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from shearwise.calibration.published.dependence import Dependence
from shearwise.calibration.published.plan import CURVE, FEW_CAMPAIGNS, Plan, point_values
from shearwise.model.parameters import ParameterSet

if TYPE_CHECKING:
    from shearwise.calibration.published.posterior import Posterior

_WIDEST_LENGTH = 10.0
"""The ratio of the ends of ℓ's 90% interval beyond which ℓ is not identified."""
_WIDEST_POWER = 0.9
"""Half the range in which p is sought."""


def doubts(
    plan: Plan,
    parameters: ParameterSet,
    posterior: "Posterior | None",
    dependence: Dependence | None,
) -> Iterator[str]:
    """Those about the sampler, the curve if given its pairs, the campaigns and the noise."""
    if posterior is not None and posterior.faults:
        yield (
            f"THE SAMPLER HAS NOT CONVERGED: {'; '.join(posterior.faults)}. Do not use this "
            "parameter set. Take more draws, or hold a parameter."
        )
    if posterior is not None and (unmoved := posterior.unmoved):
        yield f"The data hardly moved {', '.join(unmoved)}: the result is mostly the prior."
    if dependence is not None:
        yield from _curve_doubts(plan, parameters, dependence)
    campaigns = plan.evidence.campaigns
    if campaigns < FEW_CAMPAIGNS and not plan.base.draws:
        mend = "Update open2026 (--method update --prior open2026)"
        yield (
            f"{campaigns} campaign{'s' * (campaigns > 1)} cannot show how sites differ, so this "
            f"set may be far too narrow on another site. {mend}, or add campaigns."
        )
    if any(getattr(parameters, name) < 0.05 for name in plan.among(["rho_meas", "rho_meas_mast"])):
        yield (
            "ρ_meas is at its floor of 0: the heights disagree by more than the model can hold. "
            "Look for a faulty sensor."
        )


def _curve_doubts(plan: Plan, parameters: ParameterSet, dependence: Dependence) -> Iterator[str]:
    """Say so if, by all the pairs alone, the 90% intervals of ℓ and p hold curves of all kinds."""
    names = [name for name in CURVE if name in parameters.estimated]
    if not names or plan.base.draws or not dependence.pairs.weight.any():
        return
    intervals = dependence.intervals(dependence.fit(point_values(parameters), names)[0], names)
    length, power = intervals.get("length"), intervals.get("power")
    if not (
        (length and length.upper > _WIDEST_LENGTH * length.lower)
        or (power and power.upper - power.lower > _WIDEST_POWER)
    ):
        return
    found = {symbol: ends for symbol, ends in (("ℓ", length), ("p", power)) if ends}
    spans = (f"{s} from {_short(e.lower)} to {_short(e.upper)}" for s, e in found.items())
    verb = "are" if len(found) > 1 else "is"
    message = (
        f"{' and '.join(found)} of the correlation between hubs {verb} "
        f"not identified: the campaigns allow {' and '.join(spans)}. Trust the curve only for "
        f"hubs in a ratio of up to {parameters.calibrated_range['EH'][1]:.2f}, as was measured."
    )
    if power and "length" in parameters.draws:
        origin = f", as in {plan.prior.name}" * bool(plan.earlier_lengths)
        message += f" The draws of ℓ take p as {parameters.power:.2f}{origin}, so vary too little."
    yield message


def _short(value: float) -> str:
    return f"{float(f'{value:.2g}'):g}"
