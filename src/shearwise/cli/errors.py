"""The commands `errors` and `sample`."""

import secrets
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from shearwise.cli import console
from shearwise.cli.reading import (
    Displacement,
    MinSpeed,
    check_output,
    load_campaign,
    reads_campaigns,
)
from shearwise.exceptions import InputError
from shearwise.site import DEFAULT_U, Site

if TYPE_CHECKING:
    from shearwise.campaigns import Campaign
    from shearwise.model import JointErrors

Files = Annotated[
    list[Path] | None,
    typer.Argument(metavar="[FILE...]", help="The campaign: files, a folder or a zip."),
]
Hubs = Annotated[
    list[float], typer.Option("--hub", help="A hub height; repeat it for each hub [m].")
]
Alpha = Annotated[
    float | None, typer.Option(help="The mean shear exponent, in place of a file [no unit].")
]
Measured = Annotated[
    tuple[float, float] | None,
    typer.Option(
        metavar="H1 H2",
        help="The two heights of the shear. From a file, by default: the top height and the "
        "nearest 15% or more below it [m].",
    ),
]
Parameters = Annotated[
    str, typer.Option(metavar="NAME|FILE", help="mazoyer2024, kelly2019, open2026 or a JSON file.")
]
Copula = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="gaussian, student, clayton, gumbel, frank or joe; by default the parameter set's.",
    ),
]
Uncertainty = Annotated[
    float, typer.Option("--u", help="Uncertainty of the measured mean speed [fraction].")
]
Roughness = Annotated[
    float | None,
    typer.Option(help="Effective roughness length; by default the parameter set's [m]."),
]
Shared = Annotated[
    bool,
    typer.Option(
        "--shared-measurement/--no-shared-measurement",
        help="One measurement error for all hubs, or the covariance as Mazoyer et al. print it.",
    ),
]
Correlation = Annotated[
    str, typer.Option(metavar="curve|table", help="The smooth curve, or Table 2 for two hubs.")
]


@dataclass(frozen=True)
class _Request:
    """The flags that `errors` and `sample` share."""

    files: list[Path] | None
    hubs: list[float]
    alpha: float | None
    measured: tuple[float, float] | None
    min_speed: float
    reading: dict[str, Any]
    site: dict[str, Any]
    model: dict[str, Any]

    def run(self) -> tuple["JointErrors", "Campaign | None"]:
        from shearwise.model import joint_errors

        campaign = None
        if self.files and self.alpha is not None:
            raise InputError("Give a campaign file or --alpha, not both.")
        if self.files:
            campaign = load_campaign(self.files, self.reading)
            site = campaign.site(self.measured, min_speed=self.min_speed, **self.site)
        elif self.alpha is None or self.measured is None:
            raise InputError(
                "Give a campaign file, or a shear and its heights: --alpha 0.25 --measured 60 80."
            )
        elif unused := sorted(self.reading.keys() - {"instrument"}):
            raise InputError(f"The option for {unused[0]} is for reading a file; none was given.")
        else:
            site = Site(self.alpha, self.measured, **self.reading, **self.site)
        return joint_errors(site, self.hubs, **self.model), campaign


@reads_campaigns
def errors(
    files: Files = None,
    *,
    hubs: Hubs,
    alpha: Alpha = None,
    measured: Measured = None,
    parameters: Parameters = "mazoyer2024",
    copula: Copula = None,
    u: Uncertainty = DEFAULT_U,
    z0_eff: Roughness = None,
    displacement: Displacement = 0.0,
    min_speed: MinSpeed = 3.0,
    shared: Shared = True,
    correlation: Correlation = "curve",
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the joint density of the first and last hub."),
    ] = None,
    as_json: console.JsonFlag = False,
    reading: dict[str, Any],
) -> None:
    """The joint distribution of the extrapolation errors at the hubs."""
    from shearwise.model.joint import error_tables, intervals, pair_rows

    check_output(plot, files or [])
    site = {"u": u, "z0_eff": z0_eff, "displacement": displacement}
    model = _model(parameters, copula, shared, correlation)
    joint, campaign = _Request(files, hubs, alpha, measured, min_speed, reading, site, model).run()
    if plot is not None:
        from shearwise.report.error_plots import plot_joint_density
        from shearwise.report.figures import blank_axes, save_figure

        ax = plot_joint_density(joint, ax=blank_axes(6.4, 5.6))
        save_figure(ax.get_figure(root=True), plot)
        console.say(f"Wrote {plot}")
    if not as_json:
        console.print_tables(error_tables(joint), joint.notes)
        return
    content = joint.to_dict()
    content["warnings"] += [] if campaign is None else campaign.warnings
    console.print_json(
        content
        | {
            "mean_speed": joint.speeds,
            "interval_90": intervals(joint),
            "pairs": pair_rows(joint),
            "extrapolation": {key: getattr(joint.extrapolation, key) for key in ("std", "corr")},
        }
    )


@reads_campaigns
def sample(
    files: Files = None,
    *,
    hubs: Hubs,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="A .csv, .parquet or .npy file.")
    ],
    draws: Annotated[int, typer.Option("--draws", "-n", help="Rows to write [count].")] = 100_000,
    seed: Annotated[
        int | None, typer.Option(help="Repeats the draws; by default a new one [whole number].")
    ] = None,
    sobol: Annotated[
        bool, typer.Option("--sobol", help="Scrambled Sobol points, best with 2^k draws.")
    ] = False,
    alpha: Alpha = None,
    measured: Measured = None,
    parameters: Parameters = "mazoyer2024",
    copula: Copula = None,
    u: Uncertainty = DEFAULT_U,
    z0_eff: Roughness = None,
    displacement: Displacement = 0.0,
    min_speed: MinSpeed = 3.0,
    shared: Shared = True,
    correlation: Correlation = "curve",
    as_json: console.JsonFlag = False,
    reading: dict[str, Any],
) -> None:
    """Write correlated draws of the errors, as fractions, one column a hub."""
    check_output(output, files or [])
    site = {"u": u, "z0_eff": z0_eff, "displacement": displacement}
    model = _model(parameters, copula, shared, correlation)
    joint, _ = _Request(files, hubs, alpha, measured, min_speed, reading, site, model).run()
    seed = secrets.randbits(32) if seed is None else seed
    joint.write_draws(output, draws, seed, sobol=sobol)
    if as_json:
        run = {"output": output, "draws": draws, "seed": seed, "sobol": sobol}
        console.print_json(joint.to_dict() | run)
        return
    made = f"{joint.parameters.name}, {joint.copula} copula, seed {seed}"
    console.print_tables([], [f"Wrote {draws:,} draws to {output} ({made}).", *joint.notes])


def _model(parameters: str, copula: str | None, shared: bool, correlation: str) -> dict[str, Any]:
    return {
        "parameters": parameters,
        "copula": copula,
        "shared_measurement": shared,
        "correlation": correlation,
    }
