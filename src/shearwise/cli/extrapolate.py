"""`shearwise extrapolate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from shearwise.cli import console
from shearwise.cli import reading as shared
from shearwise.display import TextTable
from shearwise.exceptions import InputError
from shearwise.files import atomic, write_csv

if TYPE_CHECKING:
    import pandas as pd

_SUFFIXES = (".csv", ".csv.gz", ".parquet")


@shared.reads_campaigns
def extrapolate(
    files: shared.CampaignFiles,
    reading: dict[str, Any],
    hub: Annotated[list[float], typer.Option(help="Target height [m]. Repeat it for several.")],
    measured: Annotated[
        tuple[float, float] | None,
        typer.Option(
            help="The two heights that give the shear [m]. By default, the top one and the "
            "nearest 15% or more below it."
        ),
    ] = None,
    fit: Annotated[
        str | None,
        typer.Option(
            help="In place of --measured: the 'top' two heights, the 'outer' two or 'all'."
        ),
    ] = None,
    method: Annotated[
        str, typer.Option(help="record, mean, sector, speed, sector_speed, month_hour or log.")
    ] = "record",
    reference: Annotated[
        str,
        typer.Option(help="Start from the 'top' height, all by 'distance', or the fitted 'line'."),
    ] = "top",
    average: shared.Average = "speeds",
    sectors: shared.Sectors = 12,
    min_speed: shared.MinSpeed = 3.0,
    displacement: shared.Displacement = 0.0,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="The series (m/s), as CSV or Parquet."),
    ] = None,
    as_json: console.JsonFlag = False,
) -> None:
    """Extrapolate a campaign to hub height: the mean speed, and the series on request."""
    from shearwise import campaigns
    from shearwise.campaigns import methods, shear

    if measured and fit:
        raise InputError("--measured and --fit both choose the heights. Give one of them.")
    if output and not output.name.lower().endswith(_SUFFIXES):
        raise InputError(f"{output}: the name must end in one of {', '.join(_SUFFIXES)}.")
    shared.check_output(output, files)
    method = methods.choice(method, methods.METHODS, "--method")
    reference = methods.choice(reference, methods.REFERENCES, "--reference")
    heights = methods.choice(fit, methods.FITS, "--fit") if fit else measured
    campaign = shared.load_campaign(files, reading)
    series = {
        height: campaigns.extrapolate(
            campaign,
            height,
            heights,
            method,
            reference=reference,
            average=average,
            sectors=sectors,
            min_speed=min_speed,
            displacement=displacement,
        )
        for height in hub
    }
    if output:
        _write(output, series)
    used, alpha = (series[hub[0]].attrs[key] for key in ("heights", "alpha"))
    calibrated = (method, reference, len(used)) == ("record", "top", 2)
    notes = [] if calibrated else [methods.OTHER_METHOD_NOTE]
    hubs = [{"height": h, "mean_speed": s.mean(), "valid": s.count()} for h, s in series.items()]
    if as_json:
        console.print_json(
            {
                "format_version": 1,
                "campaign": campaign.name,
                "method": method,
                "reference": reference,
                "measured": used,
                "alpha": alpha,
                "records": len(campaign.speeds),
                "hubs": hubs,
                "notes": notes,
                "warnings": campaign.warnings,
            }
        )
        return
    title = f"{campaign.name}: method {method} on {shear.listed(used)}, mean shear {alpha:.4f}"
    total = len(campaign.speeds)
    rows = [[f"{h:g}", f"{s.mean():.3f}", f"{s.count():,} of {total:,}"] for h, s in series.items()]
    console.print_tables([TextTable(title, ["Hub (m)", "Mean (m/s)", "Records"], rows)], notes)


def _write(output: Path, series: "dict[float, pd.Series[float]]") -> None:
    import pandas as pd

    table = pd.DataFrame({f"ws_{height:g}": s for height, s in series.items()})
    table = table.rename_axis("timestamp")
    if output.suffix.lower() == ".parquet":
        with atomic(output) as temporary:
            table.to_parquet(temporary)
    else:
        write_csv(output, table.round(6), index=True)
    console.say(f"Wrote {output}")
