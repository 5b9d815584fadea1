"""Which rows a study's budget has, and what each comes from."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from shearwise.arrays import FloatArray
from shearwise.energy.farms import Farm
from shearwise.exceptions import InputError
from shearwise.messages import place
from shearwise.model import joint_errors
from shearwise.repowering.budget.assessment import Assessment
from shearwise.repowering.budget.belief import Production
from shearwise.repowering.budget.components import Row, correlation_matrix
from shearwise.repowering.budget.response import Response
from shearwise.repowering.budget.roughness import roughness_row
from shearwise.repowering.file.categories import MEASURED, VERTICAL, inferred_category
from shearwise.repowering.file.farms import ExistingSection
from shearwise.repowering.file.schema import EXTRAPOLATION, MEASUREMENT
from shearwise.repowering.file.uncertainty import UncertaintySection
from shearwise.repowering.file.values import for_option
from shearwise.repowering.inputs import Inputs

_LARGEST_MISMATCH = 2.0


def assess(inputs: Inputs, responses: Sequence[Response]) -> Assessment:
    """Join the existing farm and one or more options under the study's parameter set."""
    farms = [response.farm for response in responses]
    hubs, copula = [hub for farm in farms for hub in farm.hubs], inputs.copula
    if len(farms) > 2:
        # Only covariances are used of several options, and most copulas join two hubs alone.
        hubs, copula = sorted(set(hubs)), "gaussian"
    errors = joint_errors(inputs.wind.site, hubs, inputs.parameters, copula)
    columns = [[hubs.index(hub) for hub in farm.hubs] for farm in farms]
    every = np.concatenate(columns)
    cov = errors.extrapolation.cov[np.ix_(every, every)]
    source = f"the error model with {inputs.parameters.name}"
    rows = [_measurement(inputs, len(farms)), vertical_row(farms, cov, source)]
    rows += _other_rows(inputs, farms)
    sections = {s.label: s for s in (inputs.file.existing, *inputs.file.repowered)}
    biases = tuple(
        errors.mean[own] * [g.rests_on_power_law for g in sections[f.name].groups]
        for f, own in zip(farms, columns, strict=True)
    )
    production = _production(inputs.file.existing, farms[0].modelled_aep_gwh)
    return Assessment(tuple(responses), errors, biases, True, tuple(rows), production)


def vertical_row(farms: Sequence[Farm], cov: FloatArray, source: str) -> Row:
    """The extrapolation's row, from its covariance at every farm's hubs in turn."""
    weights = block_diag(*(farm.weights for farm in farms))
    return Row.of(EXTRAPOLATION, "wind", weights @ cov @ weights.T, source, VERTICAL)


def _measurement(inputs: Inputs, farms: int) -> Row:
    row = Row.shared(MEASUREMENT, inputs.wind.site.u, farms, "", MEASURED)
    if (lidar := inputs.file.lidar) is not None:
        return replace(row, source=f"the lidar budget, by the {lidar.method} method")
    if inputs.file.site.u is not None:
        return replace(row, source="given as site.u", origin="given")
    return replace(row, source="the default; not from this site", origin="typical")


def _other_rows(inputs: Inputs, farms: Sequence[Farm]) -> Iterator[Row]:
    file = inputs.file
    if file.roughness is not None and inputs.roughness is not None and inputs.roughness.surfaces:
        with place("roughness"):
            yield roughness_row(file.roughness, inputs.roughness, inputs.wind, farms)
    yield from (_given(section, farms) for section in file.uncertainty)


def _given(section: UncertaintySection, farms: Sequence[Farm]) -> Row:
    sizes = [section.existing, *(for_option(section.repowered, farm.name) for farm in farms[1:])]
    source = section.source or "given in the study file"
    return Row(
        section.name,
        section.kind,
        np.array(sizes),
        correlation_matrix(len(farms), section.correlation, section.among_options),
        source,
        section.category or inferred_category(section.name),
        "typical" if source.casefold().startswith("typical") else "given",
        section.seen,
        section.among_options,
        section.ends,
    )


def _production(section: ExistingSection, modelled_gwh: float) -> Production | None:
    if section.operational_aep_gwh is None or section.operational_uncertainty is None:
        return None
    ratio = section.operational_aep_gwh / modelled_gwh
    if not 1 / _LARGEST_MISMATCH <= ratio <= _LARGEST_MISMATCH:
        raise InputError(
            f"existing.operational_aep_gwh of {section.operational_aep_gwh:g} is {ratio:.3g} times "
            f"the modelled {modelled_gwh:.4g} GWh. Check that both are a year's energy of the "
            "whole farm, in GWh."
        )
    return Production(math.log(ratio), section.operational_uncertainty)
