"""Read everything that a study file points to, and derive its site."""

import math
import os
from dataclasses import dataclass, fields, replace
from pathlib import Path

import pandas as pd

from shearwise.campaigns import Campaign
from shearwise.energy.farms import FarmModel, Turbines
from shearwise.energy.power_curves import read_power_curve
from shearwise.energy.wind import Wind
from shearwise.exceptions import InputError
from shearwise.measurement.lidar_uncertainty import LidarBudget, lidar_budget
from shearwise.messages import place, suggestion
from shearwise.model import ParameterSet, load_parameters
from shearwise.model.loading import BUILT_IN
from shearwise.model.stored import check_copula
from shearwise.readers import read_campaign
from shearwise.readers.options import OPTION_NAMES, PATH_OPTIONS
from shearwise.repowering.budget.roughness import SiteRoughness, site_roughness
from shearwise.repowering.file.farms import FarmSection
from shearwise.repowering.file.measurement import LidarSection
from shearwise.repowering.file.schema import StudyFile
from shearwise.repowering.file.site import SiteSection
from shearwise.repowering.provenance import named_paths
from shearwise.site import DEFAULT_U, Site, check_instrument
from shearwise.tables.small import read_table


@dataclass(frozen=True)
class Inputs:
    """A checked study file with what it refers to."""

    file: StudyFile
    wind: Wind
    parameters: ParameterSet
    copula: str
    lidar: LidarBudget | None
    roughness: SiteRoughness | None


def load_inputs(file: StudyFile, folder: Path) -> Inputs:
    """Read the campaign, parameter set and lidar comparison, with paths taken from `folder`."""
    section = file.site
    with place("site.parameters"):
        named = section.parameters.lower() in BUILT_IN
        parameters = load_parameters(section.parameters if named else folder / section.parameters)
    with place("site"):
        copula = check_copula(section.copula or parameters.copula)
        campaign = _campaign(section, folder)
        site = _site(section, campaign)

    lidar, roughness = None, None
    if file.lidar is not None:
        with place("lidar"):
            lidar = _lidar(file.lidar, folder)
            site = _measured_by_lidar(site, getattr(lidar, file.lidar.method))
    if file.roughness is not None:
        with place("roughness"):
            roughness = site_roughness(file.roughness, campaign, site.displacement)
            site = replace(site, z0_eff=roughness.z0_eff or site.z0_eff)
    with place("site"):
        wind = Wind(
            site,
            campaign,
            long_term_mean=section.long_term_mean_speed,
            weibull_k=section.weibull_k,
            method=section.shear_method,
            min_speed=section.min_speed,
        )
    return Inputs(file, wind, parameters, copula, lidar, roughness)


def farm_model(inputs: Inputs, section: FarmSection, folder: Path) -> FarmModel:
    """A farm of the study file in the site's wind, with its power curves read."""
    layouts = []
    for group in section.groups:
        keys = group.model_dump(include={item.name for item in fields(Turbines)})
        if group.power_curve is not None:
            density = group.air_density or inputs.file.site.air_density
            path = folder / group.power_curve
            keys["curve"] = read_power_curve(path, density, group.power_curve_air_density)
        if isinstance(group.losses, dict):
            keys["losses"] = 1 - math.prod(1 - loss for loss in group.losses.values())
        layouts.append(Turbines(**keys))
    return FarmModel(section.label, layouts, inputs.wind)


def input_paths(file: StudyFile, folder: Path) -> list[Path]:
    """Every file that the study reads."""
    return [folder / path for _, path in named_paths(file)]


def _campaign(section: SiteSection, folder: Path) -> Campaign | None:
    if section.campaign is None:
        return None
    options = dict(section.read)
    for key, value in options.items():
        if key not in OPTION_NAMES:
            raise InputError(f"read.{key} is not a known key. {suggestion(key, [*OPTION_NAMES])}")
        if key in PATH_OPTIONS and isinstance(value, str | os.PathLike):
            options[key] = folder / value
    stated = check_instrument(section.instrument)
    if stated and check_instrument(options.setdefault("instrument", stated)) != stated:
        raise InputError("instrument and read.instrument differ. Give one of them.")
    paths = [folder / path for path in section.campaign]
    return read_campaign(paths if len(paths) > 1 else paths[0], **options)


def _site(section: SiteSection, campaign: Campaign | None) -> Site:
    if campaign is None:
        instrument = check_instrument(section.instrument)
        assert section.alpha is not None
        site = Site(section.alpha, section.measured, instrument=instrument)  # type: ignore[arg-type]
        if section.alpha_heights == "ground":
            site = _above_displacement(replace(site, displacement=section.displacement))
    else:
        site = campaign.site(
            section.measured,
            min_speed=section.min_speed,
            displacement=section.displacement,
        )
    u = DEFAULT_U if section.u is None else section.u
    return replace(site, z0_eff=section.z0_eff, displacement=section.displacement, u=u)


def _above_displacement(site: Site) -> Site:
    """The site whose α gives the same two speeds, once the displacement is off their heights."""
    low, high = site.measured
    span = math.log((high - site.displacement) / (low - site.displacement))
    return replace(site, alpha=site.alpha * math.log(high / low) / span)


def _measured_by_lidar(site: Site, u: float) -> Site:
    if site.instrument == "mast":
        raise InputError("the site's instrument is a mast. Remove [lidar], and give site.u.")
    try:
        return replace(site, u=u, instrument="lidar")
    except InputError:
        raise InputError(
            f"the budget adds up to {u:.0%}, which no usable lidar has. Check that both columns "
            "are speeds in m/s, and that slopes and components are fractions."
        ) from None


def _lidar(section: LidarSection, folder: Path) -> LidarBudget:
    series: list[pd.Series[float]] = []
    if section.file is not None:
        table = read_table(folder / section.file)
        if section.lidar_column == section.reference_column:
            raise InputError("lidar_column and reference_column are the same. Name two columns.")
        for key in ("lidar_column", "reference_column"):
            name = getattr(section, key)
            if name not in table:
                mend = suggestion(name, [str(column) for column in table.columns])
                raise InputError(f"{key}: {section.file} has no column {name!r}. {mend}")
            series.append(pd.to_numeric(table[name], errors="coerce"))
    return lidar_budget(
        *series,
        reference_uncertainty=section.reference_uncertainty,
        separation=section.separation,
        height=section.height,
        flow_gradient=section.flow_gradient,
        terrain_distance=section.terrain_distance,
        class_number=section.class_number,
        conditions={k: v.model_dump(exclude_none=True) for k, v in section.conditions.items()},
        components=section.components,
    )
