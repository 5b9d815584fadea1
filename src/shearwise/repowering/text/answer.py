"""A study's answer in a few plain sentences."""

from collections.abc import Sequence

from shearwise.repowering.records import ExistingResult, OptionResult
from shearwise.repowering.text.doubts import INCOMPLETE, LARGEST_DISAGREEMENT


def answer(
    existing: ExistingResult, options: Sequence[OptionResult], warnings: Sequence[str]
) -> list[str]:
    """One paragraph for each option, one on production, and any reason not to rely on them."""
    paragraphs = [*map(_option, options), _production(existing, options)]
    if INCOMPLETE in warnings:
        paragraphs.append(INCOMPLETE)
    if abs(existing.disagreement or 0) > LARGEST_DISAGREEMENT:
        paragraphs.append(
            "Production and the model disagree by more than their uncertainties allow. Do not "
            "rely on these figures until the cause is found."
        )
    if warnings:
        count = "the warning" if len(warnings) == 1 else f"the {len(warnings)} warnings"
        paragraphs.append(f"Read {count} before using these figures.")
    return paragraphs


def _option(option: OptionResult) -> str:
    final = option.final
    more = "more" if final.gain.p50_gwh >= 0 else "less"
    return (
        f"Option “{option.name}” should yield {final.p50_gwh:.2f} GWh a year in the long term "
        f"(P50), about {abs(final.gain.p50_gwh):.2f} GWh {more} than the existing farm. It has a "
        f"90% chance of exceeding {final.p90_gwh:.2f} GWh (P90)."
    )


def _production(existing: ExistingResult, options: Sequence[OptionResult]) -> str:
    if existing.operational_aep_gwh is None:
        return "No production was given for the existing farm, so this rests on the model alone."
    gap = existing.operational_aep_gwh / existing.prior.p50_gwh - 1
    prior, final = options[0].prior, options[0].final
    return (
        f"The existing farm produces {existing.operational_aep_gwh:.2f} GWh a year, "
        f"{abs(gap):.1%} {'more' if gap >= 0 else 'less'} than the model expects. The figures "
        f"above use this. For “{options[0].name}” it moves P50 by "
        f"{final.p50_gwh / prior.p50_gwh - 1:+.1%} and P90 by "
        f"{final.p90_gwh / prior.p90_gwh - 1:+.1%}, and takes the uncertainty from "
        f"{prior.uncertainty:.1%} to {final.uncertainty:.1%}."
    )
