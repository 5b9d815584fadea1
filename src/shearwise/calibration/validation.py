"""A parameter set's scores on observed errors, beside those of the published set."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from shearwise import checks
from shearwise.arrays import Seed
from shearwise.calibration.observed import Scope, distinct, evidence_table, in_scope, twins
from shearwise.calibration.published.fitting import run_plan
from shearwise.calibration.published.plan import make_plan
from shearwise.calibration.published.result import Calibration
from shearwise.calibration.published.scores import score_campaign
from shearwise.display import TextTable, notebook_html
from shearwise.exceptions import InputError, warn
from shearwise.files import PathLike
from shearwise.model.loading import load_published
from shearwise.model.parameters import ParameterSet
from shearwise.version import __version__

_PUBLISHED = "mazoyer2024"
_FORMAT_VERSION = 1
_SCORES = ["coverage_68", "coverage_90", "crps", "log_score"]
_KINDS = {"marginal": "Error at one hub", "difference": "Difference between two hubs"}

SCORE_NOTE = (
    "The scores are for the extrapolation part of the error. They are averaged within each "
    "campaign, then across campaigns. Lower CRPS and log scores are better."
)


@dataclass(frozen=True, eq=False)
class Validation:
    """Coverage, CRPS and log score of a set and of ``mazoyer2024``. `validate` makes one.

    Attributes
    ----------
    scores
        A row for each set and each triple (kind ``marginal``) or pair (kind ``difference``),
        with its PIT, CRPS [fraction] and log score (of errors in percent).
    warnings
        Reasons to doubt the scores.
    """

    scores: pd.DataFrame = field(repr=False)
    warnings: tuple[str, ...]

    def by_campaign(self) -> pd.DataFrame:
        """Mean scores and the count, indexed by kind, parameters and campaign."""
        off_centre = (self.scores["pit"] - 0.5).abs()
        scores = self.scores.assign(coverage_68=off_centre <= 0.34, coverage_90=off_centre <= 0.45)
        groups = scores.groupby(["kind", "parameters", "campaign"], sort=False)
        return groups[_SCORES].mean().assign(count=groups.size())

    def summary(self) -> pd.DataFrame:
        """The mean of `by_campaign` over the campaigns, indexed by kind and parameters."""
        groups = self.by_campaign().groupby(["kind", "parameters"], sort=False)
        return groups[_SCORES].mean().assign(count=groups["count"].sum(), campaigns=groups.size())

    def to_dict(self) -> dict[str, Any]:
        """Both tables as plain values."""
        return {
            "format_version": _FORMAT_VERSION,
            "version": __version__,
            "summary": self.summary().reset_index().to_dict("records"),
            "by_campaign": self.by_campaign().reset_index().to_dict("records"),
            "warnings": list(self.warnings),
        }

    def _repr_html_(self) -> str:
        return notebook_html(validation_tables(self), (SCORE_NOTE, *self.warnings))


def validate(
    observed: pd.DataFrame,
    parameters: ParameterSet | PathLike = _PUBLISHED,
    *,
    scope: Scope | None = None,
    leave_one_out: bool = False,
    rng: Seed = None,
    progress: Callable[[int, int], None] | None = None,
) -> Validation:
    """Score a parameter set on observed errors.

    Parameters
    ----------
    observed
        The table from `observed_errors` or `read_observed`.
    parameters
        A name, a file or a set.
    scope
        The triples to score; by default heights from 30 to 210 m and IR from 1.1 to 1.8.
    leave_one_out
        Score each campaign with the set's own calibration, repeated on all other campaigns:
        those in `observed` and those behind the set. A published set is refitted by likelihood.
    rng
        The seed of Bayesian refits.
    progress
        Called as ``progress(done, total)`` after each campaign.
    """
    chosen, generator = load_published(parameters), checks.generator(rng)
    rows, messages = in_scope(observed, scope)
    table, repeats = distinct(rows)
    unseen = _unseen_evidence(table, chosen)
    messages += repeats + _remarks(table, chosen, unseen, leave_one_out)
    label = f"{chosen.name if chosen.method else 'refitted'}, left out"
    campaigns, parts = table.groupby("campaign"), []
    for done, (name, campaign) in enumerate(campaigns, start=1):
        own = chosen
        if leave_one_out:
            others = pd.concat([*unseen, table[table["campaign"] != name]])
            if others.empty:
                raise InputError("Leaving one campaign out needs at least two campaigns.")
            plan = make_plan(others, chosen.method or "mle", replace(chosen, draws={}, evidence={}))
            refit = run_plan(plan, label, generator)
            if not refit.converged:
                messages += [f"Without {name}: {message}" for message in refit.warnings]
            own = refit.parameters
        parts.extend(_beside_published(campaign, own))
        if progress:
            progress(done, campaigns.ngroups)
    warn(messages)
    return _collected(parts, messages)


def in_sample(fit: Calibration) -> Validation:
    """The scores of a calibration on the very triples it was fitted to."""
    campaigns = (campaign for _, campaign in fit.residuals.groupby("campaign"))
    return _collected(
        [part for c in campaigns for part in _beside_published(c, fit.parameters)], []
    )


def _beside_published(campaign: pd.DataFrame, own: ParameterSet) -> list[pd.DataFrame]:
    published = load_published(_PUBLISHED)
    namesake = own.name == _PUBLISHED and own != published
    sets = {own.name + ", changed" * namesake: own, _PUBLISHED: published}
    return [score_campaign(campaign, each).assign(parameters=name) for name, each in sets.items()]


def _collected(parts: list[pd.DataFrame], messages: list[str]) -> Validation:
    scores = pd.concat(parts, ignore_index=True).sort_values("kind", ascending=False, kind="stable")
    return Validation(scores.reset_index(drop=True), tuple(messages))


def _unseen_evidence(table: pd.DataFrame, chosen: ParameterSet) -> list[pd.DataFrame]:
    """The campaigns behind the set that are not in `table`, under their name or another."""
    if not chosen.evidence:
        return []
    evidence = evidence_table(chosen)
    copies = twins(pd.concat([evidence, table]))
    present = {*table["campaign"], *copies, *copies.values()}
    return [rows for name, rows in evidence.groupby("campaign") if name not in present]


def _remarks(
    table: pd.DataFrame, chosen: ParameterSet, unseen: list[pd.DataFrame], leave_one_out: bool
) -> list[str]:
    if leave_one_out and chosen.draws and not chosen.evidence:
        raise InputError(
            f"{chosen.name} does not hold the evidence it was fitted to, so its calibration "
            "cannot be repeated with a campaign left out."
        )
    messages = []
    seen = len(set(chosen.evidence.get("campaign", ()))) - len(unseen)
    if seen and not leave_one_out:
        messages.append(
            f"{chosen.name} was fitted on {seen} of these campaigns, which flatters its "
            "scores. Leave one out (--leave-one-out) to see how it does on unseen sites."
        )
    unknown = table["campaign"][table["instrument"].isna()].unique()
    if len(unknown) and chosen.rho_meas_mast is not None:
        messages.append(f"The instrument of {', '.join(unknown)} is not known: taken for a mast.")
    return messages


def validation_tables(validation: Validation) -> list[TextTable]:
    """The overall scores, then those of each campaign with the published set's beside them."""
    header = ["Inside 68%", "Inside 90%", "CRPS", "Log score"]

    def cells(row: "pd.Series[float]") -> list[str]:
        forms = zip(_SCORES, (".0%", ".1%", ".3%", ".2f"), strict=True)
        return [format(row[key], form) for key, form in forms]

    tables = []
    for kind, overall in validation.summary().reset_index().groupby("kind", sort=False):
        rows = [[row["parameters"], *cells(row)] for _, row in overall.iterrows()]
        title = f"{_KINDS[str(kind)]}: {overall['count'].iloc[0]:,} cases"
        tables.append(TextTable(title, ["Parameters", *header], rows))
    for kind, scores in validation.by_campaign().reset_index().groupby("kind", sort=False):
        names, rows = scores["parameters"].unique(), []
        for campaign, both in scores.groupby("campaign"):
            own, *others = (cells(row) for _, row in both.iterrows())
            beside = [cell for other in others for cell in other[1:3]]
            rows.append([str(campaign), f"{both['count'].iloc[0]:,}", *own, *beside])
        published = ["Published: 90%", "Published: CRPS"] if len(names) > 1 else []
        title = f"{_KINDS[str(kind)]}, by campaign: {names[0]}"
        tables.append(TextTable(title, ["Campaign", "Cases", *header, *published], rows))
    return tables
