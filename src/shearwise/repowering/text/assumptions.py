"""What a study took for granted, in sentences for its reader."""

from collections.abc import Iterator, Sequence

from shearwise.repowering.inputs import Inputs
from shearwise.repowering.records import OptionResult


def assumptions(inputs: Inputs, options: Sequence[OptionResult]) -> Iterator[str]:
    """The assumptions of this study, with the defaults that stood in for missing input."""
    site, section = inputs.wind.site, inputs.file.site
    campaign = inputs.wind.campaign
    origin = "given" if campaign is None else f"the mean of per-record shear in “{campaign.name}”"
    yield (
        f"The shear exponent is {site.alpha:.3f} between {site.measured[0]:g} and "
        f"{site.measured[1]:g} m ({origin}). The instrument is "
        f"{f'a {site.instrument}' if site.instrument else 'not known'}, the displacement height "
        f"{site.displacement:g} m and the effective roughness "
        f"{site.z0_eff or inputs.parameters.z0_eff:.3g} m"
        + (" (the parameter set's)." if site.z0_eff is None else ".")
    )
    yield (
        f"Extrapolation errors follow the parameter set {inputs.parameters.name}, with a "
        f"{inputs.copula} copula. The measurement uncertainty of {site.u:.2%} "
        f"({options[0].budget[0].source}) is one and the same error at every hub."
    )
    if site.instrument is None:
        yield "As the instrument is not known, open2026 takes it for a mast, with wider errors."
    yield (
        "Each modelled AEP rests on a power law from those two heights, and is not yet corrected "
        "for its bias. The study makes that correction."
    )
    for option in options:
        yield from option.errors.notes
    if any(group.mean_speed is not None for option in options for group in option.groups):
        yield (
            "A computed AEP is for a year of 8,760 hours at hub-height speed. Wakes are in the "
            "given losses and are not modelled."
        )
    if section.long_term_mean_speed is not None:
        yield (
            f"The long-term mean speed at {site.measured[1]:g} m is "
            f"{section.long_term_mean_speed:g} m/s, as given."
        )
    elif campaign is not None:
        yield (
            "The site has no long-term mean speed, so wind taken from the campaign is that of the "
            "measured period. The budget's long-term component must allow for this."
        )
    yield (
        "The components are independent of each other, and normal in the logarithm of AEP. Wind "
        "errors act through each farm's sensitivity."
    )
    if inputs.file.existing.operational_aep_gwh is not None:
        yield (
            "The operational AEP is corrected to the long term and to the losses that the model "
            "has, and its error is independent of every other."
        )
    default = "" if section.given("interannual_variability") else " (a default; not from this site)"
    yield (
        f"A year's mean speed varies by {section.interannual_variability:.1%}{default}, "
        "independently from year to year. Production does not reduce this."
    )
    if inputs.file.sweep is not None:
        yield (
            "The sweep keeps the option's losses and given uncertainties. A given AEP is scaled "
            "with its constant sensitivity, which overstates the gain of a much taller tower."
        )
