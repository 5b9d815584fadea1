"""A study's results as tables for people."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

import pandas as pd

from shearwise.display import TextTable
from shearwise.measurement.lidar_uncertainty import LidarBudget
from shearwise.repowering.estimates import Gain, Levels, Outcome
from shearwise.repowering.file.schema import PRODUCTION
from shearwise.repowering.records import FarmResult, OptionResult, SweepPoint

_L = TypeVar("_L", bound=Levels)
_LEVELS = ["P50", "P75", "P90", "P99", "Uncertainty"]


def stages(outcome: Outcome[_L]) -> Iterator[tuple[str, _L]]:
    """The prior and any conditioned result, each with its name for people."""
    yield "model alone", outcome.prior
    if outcome.conditioned is not None:
        yield "with production", outcome.conditioned


def summary(options: Sequence[OptionResult]) -> TextTable:
    """The long-term levels of every option."""
    rows = [[f"{o.name}, {stage}", *_cells(e)] for o in options for stage, e in stages(o)]
    return TextTable("Long-term AEP (GWh a year)", ["Option", *_LEVELS], rows)


def gains(options: Sequence[OptionResult]) -> TextTable:
    """What each option adds to the existing farm."""
    rows = [
        [
            f"{option.name}, {stage}",
            f"{(gain := estimate.gain).p50_gwh:+.2f}",
            _interval(gain),
            f"{gain.ratio - 1:+.1%}",
            f"{gain.ratio_low - 1:+.1%} to {gain.ratio_high - 1:+.1%}",
        ]
        for option in options
        for stage, estimate in stages(option)
    ]
    header = ["Option", "GWh a year", "90% interval", "Relative", "90% interval"]
    return TextTable("Long-term gain over the existing farm", header, rows)


def horizons(option: OptionResult, variability: float) -> TextTable:
    """The levels over 1, 10 and 20 years."""
    rows = [
        [_period(years, stage), *_cells(levels)]
        for stage, estimate in stages(option)
        for years, levels in estimate.years.items()
    ]
    title = f"{option.name}: mean AEP over a period (GWh a year), if yearly wind varies by "
    return TextTable(f"{title}{variability:.1%}", ["Period", *_LEVELS], rows)


def budget(option: OptionResult, operational_uncertainty: float | None) -> TextTable:
    """Each component's size, and its share of the option's variance before and after."""
    lines = {
        c.name: [c.kind, f"{c.existing:.2%}", f"{c.repowered:.2%}", f"{c.correlation:.2f}"]
        for c in option.budget
    }
    header = ["Component", "Kind", "Existing", "Option", "Correlation", "Share"]
    if operational_uncertainty is not None:
        lines[PRODUCTION] = ["energy", f"{operational_uncertainty:.2%}", "-", "-"]
        header[-1:] = ["Share before", "Share after"]
    for _, estimate in stages(option):
        for name, cells in lines.items():
            cells.append(f"{estimate.shares[name]:.1%}" if name in estimate.shares else "-")
    rows = [[name, *cells] for name, cells in lines.items()]
    return TextTable(
        f"{option.name}: uncertainty budget, with shares of the variance", header, rows
    )


def dependence(option: OptionResult) -> TextTable:
    """What the correlation between the two farms' vertical errors is worth."""
    outcomes = {
        "independent": option.dependence["independent"],
        "as modelled": option,
        "fully correlated": option.dependence["fully_correlated"],
    }
    title = f"{option.name}: what the dependence between the hubs is worth"
    table = _alternatives(title, "Vertical errors", outcomes)
    rows = [
        [*row, _interval(outcome.final.gain)]
        for row, outcome in zip(table.rows, outcomes.values(), strict=True)
    ]
    return TextTable(table.title, [*table.header, "Gain, 90% interval"], rows)


def parameter_sets(option: OptionResult) -> TextTable:
    """The option under each parameter set."""
    title = f"{option.name}: the parameter sets side by side"
    return _alternatives(title, "Parameter set", option.parameter_sets)


def monte_carlo(option: OptionResult, draws: int, seed: int) -> TextTable:
    """The Monte Carlo result, with its sampling error."""
    assert option.monte_carlo is not None
    rows = []
    for stage, sampled in stages(option.monte_carlo):
        rows.append([f"long term, {stage}", *_cells(sampled), f"{sampled.effective_draws:,.0f}"])
        rows.append(["± standard error", *_cells(sampled.standard_error, digits=3), ""])
        rows += [[_period(n, stage), *_cells(levels), ""] for n, levels in sampled.years.items()]
    title = f"{option.name}: Monte Carlo, {draws:,} draws with seed {seed} (GWh a year)"
    return TextTable(title, ["Period", *_LEVELS, "Effective draws"], rows)


def sweep(points: Sequence[SweepPoint]) -> TextTable:
    """AEP and its uncertainty against hub height."""
    outcomes = {f"{p.hub_height:g} m" + " (warning)" * bool(p.warnings): p for p in points}
    return _alternatives(f"{points[0].option}: other hub heights", "Hub", outcomes)


def farms(results: Sequence[FarmResult]) -> TextTable:
    """Each farm's modelled AEP, and where it came from."""
    rows = [
        [
            farm.name,
            f"{group.hub_height:g}",
            "-" if group.mean_speed is None else f"{group.mean_speed:.2f}",
            f"{group.modelled_aep_gwh:.2f}",
            f"{group.sensitivity:.2f}",
            group.source,
        ]
        for farm in results
        for group in farm.groups
    ]
    header = ["Farm", "Hub (m)", "Speed (m/s)", "Net AEP (GWh)", "Sensitivity", "Source"]
    return TextTable("Modelled farms, before the correction for bias", header, rows)


def sources(options: Sequence[OptionResult]) -> TextTable:
    """Where each component came from."""
    rows = dict.fromkeys((part.name, part.source) for option in options for part in option.budget)
    return TextTable("Components of the budget", ["Component", "Source"], list(rows))


def lidar_in_aep(lidar: LidarBudget, results: Sequence[FarmResult]) -> TextTable:
    """What the lidar's uncertainty makes of each farm's AEP."""
    rows = [
        [farm.name, *(f"{size:.2%}" for size in lidar.aep_uncertainty(farm.sensitivity).values())]
        for farm in results
    ]
    return TextTable("Lidar measurement uncertainty, in AEP", ["Farm", "Standard", "Revised"], rows)


def lidar_bins(bins: pd.DataFrame) -> TextTable:
    """The lidar's calibration in each speed bin."""
    rows = [
        [
            f"{speed:.1f}",
            f"{row['records']:,.0f}",
            f"{row['mean_deviation']:+.2%}",
            f"{row['standard']:.2%}",
            "does not hold" if pd.isna(row["revised"]) else f"{row['revised']:.2%}",
        ]
        for speed, row in bins.iterrows()
    ]
    header = ["Speed (m/s)", "Records", "Mean deviation", "Standard", "Revised"]
    return TextTable("Lidar calibration against its reference", header, rows)


def _period(years: int, stage: str) -> str:
    return f"{years} year{'s' * (years > 1)}, {stage}"


def _interval(gain: Gain) -> str:
    return f"{gain.low_gwh:+.2f} to {gain.high_gwh:+.2f}"


def _cells(levels: Levels, digits: int = 2) -> list[str]:
    energies = levels.p50_gwh, levels.p75_gwh, levels.p90_gwh, levels.p99_gwh
    return [*(f"{energy:.{digits}f}" for energy in energies), f"{levels.uncertainty:.{digits}%}"]


def _alternatives(title: str, label: str, outcomes: Mapping[str, Outcome[Levels]]) -> TextTable:
    conditioned = any(outcome.conditioned for outcome in outcomes.values())
    rows = []
    for name, outcome in outcomes.items():
        p50, _, p90, _, uncertainty = _cells(outcome.final)
        rows.append([name, p50, p90, uncertainty, *[f"{outcome.prior.p90_gwh:.2f}"] * conditioned])
    header = [label, "P50", "P90", "Uncertainty", *["P90, model alone"] * conditioned]
    return TextTable(f"{title} (GWh a year{', with production' * conditioned})", header, rows)
