"""`shearwise study`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shearwise.cli import console
from shearwise.cli.reading import check_output
from shearwise.exceptions import InputError

if TYPE_CHECKING:
    from shearwise.repowering import StudyResult


def study(
    file: Annotated[Path, typer.Argument(help="The study file (TOML).")],
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the report, as one HTML file.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write the results as JSON [GWh]."),
    ] = None,
    budget: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the uncertainty budget as CSV [%].")
    ] = None,
    draws: Annotated[
        int | None, typer.Option(help="Add a Monte Carlo check with this many draws.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(help="Its seed. By default, the study file's or 0.")
    ] = None,
    as_json: console.JsonFlag = False,
) -> None:
    """Run a repowering study: each option's P50 and P90, with and without production."""
    from shearwise.repowering import run_study

    _check_outputs(file, {".html": report, ".json": output, ".csv": budget})
    result = run_study(file, draws=draws, rng=seed)
    if report is not None:
        from shearwise.report.study_report import study_report

        study_report(result, report)
    if output is not None:
        result.save(output)
    if budget is not None:
        result.save_budget(budget)
    if as_json:
        console.print_json(result.to_dict())
    else:
        print_result(result, detailed=True)
    for path in filter(None, (report, output, budget)):
        console.say(f"Wrote {path}")


def print_result(result: "StudyResult", *, detailed: bool) -> None:
    """Print the tables, then the answer, which so stays on the screen."""
    import textwrap

    from shearwise.repowering.text import tables
    from shearwise.repowering.text.answer import answer

    shown = []
    if detailed:
        for option in result.repowered:
            shown.append(tables.budget(option, result.existing.operational_uncertainty))
            shown.append(tables.horizons(option, result.interannual_variability))
            shown.append(tables.dependence(option))
            shown.append(tables.parameter_sets(option))
            if result.draws is not None and result.seed is not None:
                shown.append(tables.monte_carlo(option, result.draws, result.seed))
        shown += [tables.sweep(result.sweep)] if result.sweep else []
        shown += [result.lidar.table()] if result.lidar else []
        shown += [result.roughness.table()] if result.roughness else []
        shown.append(tables.gains(result.repowered))
    paragraphs = answer(result.existing, result.repowered, result.warnings)
    notes = [textwrap.fill(paragraph, 88) for paragraph in paragraphs]
    console.print_tables([*shown, tables.summary(result.repowered)], notes)


def _check_outputs(file: Path, outputs: dict[str, Path | None]) -> None:
    """Refuse, before any work, an output that has the wrong kind of name or is an input."""
    from shearwise.messages import place
    from shearwise.repowering.file.loading import check_study, read_toml
    from shearwise.repowering.inputs import input_paths

    content = read_toml(file)
    with place(str(file)):
        inputs = [file, *input_paths(check_study(content), file.parent)]
    for suffix, path in outputs.items():
        if path is not None and path.suffix.lower() != suffix:
            raise InputError(f"{path}: the name must end in {suffix}.")
        check_output(path, [*inputs, *(p for i in inputs if i.is_dir() for p in i.iterdir())])
