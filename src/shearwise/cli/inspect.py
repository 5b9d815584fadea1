"""`shearwise inspect`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from shearwise.cli import console
from shearwise.cli.reading import CampaignFiles, check_plot, load_campaign, reads_campaigns


@reads_campaigns
def inspect(
    files: CampaignFiles,
    reading: dict[str, Any],
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the mean profile and the availability."),
    ] = None,
    as_json: console.JsonFlag = False,
) -> None:
    """Show what was read from a campaign's files, and what was set aside.

    Example: `shearwise inspect mast.csv --exclude-sector 340-20 --plot mast.png`
    """
    from shearwise.campaigns import inspection
    from shearwise.campaigns.campaign import describe

    check_plot(plot, files)
    campaign = load_campaign(files, reading)
    facts = describe(campaign)
    if plot is not None:
        from shearwise.report import campaign_plots, figures

        figures.save_figure(campaign_plots.inspection_figure(campaign), plot)
        console.say(f"Wrote {plot}")
    if as_json:
        console.print_json(facts)
    else:
        notes = [*inspection.ignored_lines(facts), *facts["notes"]]
        console.print_tables(inspection.tables(facts), notes)
