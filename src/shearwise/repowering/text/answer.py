"""A study's answer in a few plain sentences."""

from collections.abc import Iterator, Sequence

from shearwise.repowering.budget.alternatives import Comparison
from shearwise.repowering.records import ExistingResult, OptionResult
from shearwise.repowering.text.doubts import INCOMPLETE, LARGEST_DISAGREEMENT
from shearwise.repowering.text.tables import chance

_MOST_OPTIONS = 3
"""Of more options than this, only the one with the highest P50 gets a paragraph."""
_NOTABLE_SHARE = 0.1
_NOTABLE_FALL = 0.01


def answer(
    existing: ExistingResult,
    options: Sequence[OptionResult],
    comparisons: Sequence[Comparison],
) -> list[str]:
    """A paragraph on the choice between options, one for each option, and one on production."""
    ranked = sorted(options, key=lambda option: -option.final.p50_gwh)
    leaders = {option.name for option in ranked[:2]}
    choice = [_choice(pair) for pair in comparisons if {pair.first, pair.second} == leaders]
    shown = options if len(options) <= _MOST_OPTIONS else ranked[:1]
    return [*choice, *map(_option, shown), _production(existing, shown[0])]


def cautions(
    existing: ExistingResult, options: Sequence[OptionResult], warnings: Sequence[str]
) -> Iterator[str]:
    """The reasons not to rely on the answer, which must be read with it."""
    if any(farm.guessed for farm in (existing, *options)):
        yield "These figures rest on guessed turbines, so they are not yet those of a real project."
    if any(warning.startswith(INCOMPLETE) for warning in warnings):
        yield f"{INCOMPLETE}, so its P90 is too high to rely on."
    if abs(existing.disagreement or 0) > LARGEST_DISAGREEMENT:
        yield (
            "Production and the model disagree by more than their uncertainties allow. Do not "
            "rely on these figures until the cause is found."
        )
    if (typical := max(map(_typical_share, options))) >= _NOTABLE_SHARE:
        yield f"Typical sizes, which are not from this site, make {typical:.0%} of the variance."
    if warnings:
        count = "the warning" if len(warnings) == 1 else f"the {len(warnings)} warnings"
        yield f"Read {count} before using these figures."


def _typical_share(option: OptionResult) -> float:
    names = (line.name for line in option.aep_budget if line.origin == "typical")
    return sum(option.final.shares.get(name, 0.0) for name in names)


def _choice(pair: Comparison) -> str:
    lead = pair.final
    more = "more" if lead.p50_gwh >= 0 else "less"
    likely = lead.probability if lead.p50_gwh >= 0 else 1 - lead.probability
    return (
        f"Option “{pair.second}” should yield {abs(lead.p50_gwh):.2f} GWh a year "
        f"({abs(lead.ratio - 1):.1%}) {more} than “{pair.first}”. The chance that it does yield "
        f"{more} is {chance(likely)}."
    )


def _option(option: OptionResult) -> str:
    final = option.final
    more = "more" if final.gain.p50_gwh >= 0 else "less"
    drawn = option.monte_carlo
    sampled = drawn and (drawn.conditioned if option.conditioned else drawn.prior)
    lower = ""
    if sampled and sampled.p90_gwh < (1 - _NOTABLE_FALL) * final.p90_gwh:
        lower = f" Monte Carlo puts that lower, at {sampled.p90_gwh:.2f} GWh."
    return (
        f"Option “{option.name}” should yield {final.p50_gwh:.2f} GWh a year in the long term "
        f"(P50), about {abs(final.gain.p50_gwh):.2f} GWh {more} than the existing farm. It has a "
        f"90% chance of exceeding {final.p90_gwh:.2f} GWh (P90).{lower}"
    )


def _production(existing: ExistingResult, option: OptionResult) -> str:
    if existing.operational_aep_gwh is None:
        return "The study has no production of the existing farm, so it rests on the model alone."
    gap = existing.operational_aep_gwh / existing.prior.p50_gwh - 1
    prior, final = option.prior, option.final
    guessed = ", though its turbines are guessed" if existing.guessed else ""
    return (
        f"The existing farm produces {existing.operational_aep_gwh:.2f} GWh a year, "
        f"{abs(gap):.1%} {'more' if gap >= 0 else 'less'} than the model expects. The figures "
        f"use this{guessed}. For “{option.name}” it moves P50 by "
        f"{final.p50_gwh / prior.p50_gwh - 1:+.1%} and P90 by "
        f"{final.p90_gwh / prior.p90_gwh - 1:+.1%}, and takes the uncertainty from "
        f"{prior.uncertainty:.1%} to {final.uncertainty:.1%}."
    )
