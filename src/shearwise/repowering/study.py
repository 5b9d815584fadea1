"""Run a repowering study."""

import copy
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from shearwise import checks
from shearwise.arrays import Seed
from shearwise.energy.farms import FarmModel
from shearwise.exceptions import InputError, warn
from shearwise.files import PathLike
from shearwise.limits import MAX_HUBS
from shearwise.messages import place
from shearwise.model import load_parameters
from shearwise.repowering.budget import alternatives, monte_carlo
from shearwise.repowering.budget.assessment import Assessment
from shearwise.repowering.budget.response import Response
from shearwise.repowering.budget.rows import assess
from shearwise.repowering.estimates import Levels, Outcome
from shearwise.repowering.file.categories import CATEGORIES
from shearwise.repowering.file.farms import FarmSection
from shearwise.repowering.file.loading import check_study, read_toml
from shearwise.repowering.file.schema import EXTRAPOLATION, MonteCarloSection, StudyFile
from shearwise.repowering.inputs import Inputs, farm_model, load_inputs
from shearwise.repowering.profile import speed_profile
from shearwise.repowering.provenance import input_files
from shearwise.repowering.records import ExistingResult, OptionResult, SweepPoint
from shearwise.repowering.result import StudyResult
from shearwise.repowering.text import doubts
from shearwise.repowering.text.assumptions import assumptions

_COMPARED_SETS = ("mazoyer2024", "open2026")


def run_study(
    source: PathLike | Mapping[str, Any], *, draws: int | None = None, rng: Seed = None
) -> StudyResult:
    """Each repowering option's AEP distribution, before and after using production.

    Parameters
    ----------
    source
        A study file, or a dictionary with the same keys. Paths are relative to the file, or for
        a dictionary to the current folder.
    draws
        Adds the Monte Carlo path with this many draws, whatever the file says.
    rng
        Its seed, or a generator to take one from. By default, the file's seed or 0.
    """
    if isinstance(source, Mapping):
        name, content, path = "study", copy.deepcopy(dict(source)), None
    elif isinstance(source, str | os.PathLike):
        name, content, path = str(source), read_toml(source), Path(source)
    else:
        raise InputError(f"A study is a path or a dictionary, not a {type(source).__name__}.")
    with place(name):
        result = _run(check_study(content), content, path, draws, rng)
    warn(result.warnings)
    return result


def _run(
    file: StudyFile, content: dict[str, Any], path: Path | None, draws: int | None, rng: Seed
) -> StudyResult:
    folder = Path() if path is None else path.parent
    sampling = _sampling(file.monte_carlo, draws, rng)
    with doubts.collected() as raised:
        inputs = load_inputs(file, folder)
        with place("existing"):
            old = Response(farm_model(inputs, file.existing, folder).farm())
        models, pairs = {}, []
        for number, section in enumerate(file.repowered, 1):
            with place(f"repowered[{number}]"):
                model = farm_model(inputs, section, folder)
                models[section.label], new = model, Response(model.farm())
            pairs.append(assess(inputs, (old, new)))
    with doubts.collected():
        # These repeat the study under other terms, whose warnings are not the study's own.
        options = tuple(
            _option(inputs, section, pair, sampling)
            for section, pair in zip(file.repowered, pairs, strict=True)
        )
        comparisons = _comparisons(inputs, pairs, raised)
        profile = speed_profile(inputs, max(max(pair.errors.hubs) for pair in pairs))
        sweep = _sweep(inputs, old, models, raised)
    existing = _existing(file, pairs[0])
    covered = {part.category for part in options[0].budget}
    missing = tuple(category for category in CATEGORIES if category not in covered)
    messages = [
        *doubts.about_guesses((existing, *options)),
        *doubts.about_production(existing),
        *doubts.about_budget(file, options[0].budget, missing),
        *doubts.about_inputs(inputs),
        *(message for option in options for message in doubts.about_option(option)),
        *raised,
        *doubts.about_sweep(sweep),
    ]
    return StudyResult(
        title=file.title,
        site=inputs.wind.site,
        parameters=inputs.parameters,
        copula=inputs.copula,
        interannual_variability=file.site.interannual_variability,
        existing=existing,
        repowered=options,
        comparisons=comparisons,
        missing_categories=missing,
        long_term=None,
        production=None,
        files=input_files(file, folder, path),
        campaign=inputs.wind.campaign,
        tall_campaign=None,
        curves={},
        sweep=sweep,
        profile=profile,
        lidar=inputs.lidar,
        roughness=inputs.roughness,
        draws=sampling[0] if sampling else None,
        seed=sampling[1] if sampling else None,
        inputs=content,
        warnings=tuple(dict.fromkeys(messages)),
        assumptions=tuple(dict.fromkeys(assumptions(inputs, options))),
    )


def _sampling(
    section: MonteCarloSection | None, draws: int | None, rng: Seed
) -> tuple[int, int] | None:
    """The number of draws and the seed; None without Monte Carlo."""
    generator = checks.generator(rng)
    if section is None and draws is None:
        return None
    section = section or MonteCarloSection()
    number, name = (section.draws, "monte_carlo.draws") if draws is None else (draws, "draws")
    count = checks.count(number, name, monte_carlo.LEAST_DRAWS, monte_carlo.MOST_DRAWS)
    if rng is None:
        return count, section.seed
    # The result records a number that repeats the run, even when given a generator.
    return count, int(rng if isinstance(rng, int | np.integer) else generator.integers(2**32))


def _as_modelled(section: FarmSection, pair: Assessment, index: int) -> dict[str, Any]:
    farm = pair.farms[index]
    return {
        "name": farm.name,
        "modelled_aep_gwh": farm.modelled_aep_gwh,
        "sensitivity": farm.sensitivity,
        "speed_bias": float(pair.bias[index]),
        "groups": farm.groups,
        "aep_budget": pair.aep_budget(index),
        "losses_sources": tuple(
            dict.fromkeys(filter(None, (g.losses_source for g in section.groups)))
        ),
        "guessed": tuple(key for group in section.groups for key in group.guessed or ()),
    }


def _existing(file: StudyFile, pair: Assessment) -> ExistingResult:
    return ExistingResult(
        **_as_modelled(file.existing, pair, 0),
        **vars(pair.levels(0)),
        operational_aep_gwh=file.existing.operational_aep_gwh,
        operational_uncertainty=file.existing.operational_uncertainty,
        disagreement=pair.disagreement,
    )


def _option(
    inputs: Inputs, section: FarmSection, pair: Assessment, sampling: tuple[int, int] | None
) -> OptionResult:
    variability = inputs.file.site.interannual_variability
    effects, together = alternatives.correlation_effects(pair)
    return OptionResult(
        **_as_modelled(section, pair, 1),
        **vars(pair.estimates(variability)),
        budget=tuple(row.component() for row in pair.rows),
        dependence={
            name: pair.with_correlations({EXTRAPOLATION: rho}).estimates(variability)
            for name, rho in (("independent", 0.0), ("fully_correlated", 1.0))
        },
        correlations=effects,
        correlations_together=together,
        tall_lidar=(),
        parameter_sets=_by_parameter_set(inputs, pair),
        monte_carlo=sampling and monte_carlo.simulate(pair, variability, *sampling),
        errors=pair.errors,
    )


def _comparisons(
    inputs: Inputs, pairs: list[Assessment], messages: list[str]
) -> tuple[alternatives.Comparison, ...]:
    responses = [pairs[0].responses[0], *(pair.responses[1] for pair in pairs)]
    if len({hub for response in responses for hub in response.farm.hubs}) > MAX_HUBS:
        messages.append(f"The options are not compared: they have over {MAX_HUBS} hub heights.")
        return ()
    return alternatives.comparisons(assess(inputs, responses)) if len(pairs) > 1 else ()


def _by_parameter_set(inputs: Inputs, pair: Assessment) -> dict[str, Outcome[Levels]]:
    outcomes, own = {}, inputs.parameters
    for name in _COMPARED_SETS:
        other = replace(inputs, parameters=load_parameters(name))
        outcomes[name] = (
            pair if other.parameters == own else assess(other, pair.responses)
        ).levels()
    if own.name not in outcomes:
        outcomes[own.name] = pair.levels()
    elif own != load_parameters(own.name):
        outcomes[f"{own.name} (own file)"] = pair.levels()
    return outcomes


def _sweep(
    inputs: Inputs, existing: Response, models: dict[str, FarmModel], known: list[str]
) -> tuple[SweepPoint, ...]:
    section = inputs.file.sweep
    if section is None:
        return ()
    name = section.option or next(iter(models))
    tallest = max(models[name].farm().hubs)
    points = []
    for height in sorted(set(section.heights)):
        with place("sweep.heights"), doubts.collected() as raised:
            farm = models[name].farm(height - tallest)
            outcome = assess(inputs, (existing, Response(farm))).levels()
        added = tuple(message for message in raised if message not in known)
        point = SweepPoint(
            outcome.prior, outcome.conditioned, name, height, farm.modelled_aep_gwh, added
        )
        points.append(point)
    return tuple(points)
