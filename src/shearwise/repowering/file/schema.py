"""The sections and keys of a study file. docs/study.md explains each."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from shearwise.exceptions import InputError
from shearwise.repowering.file import values as v

FORMAT_VERSION = 1

MEASUREMENT = "measurement"
EXTRAPOLATION = "vertical extrapolation"
ROUGHNESS = "roughness"
PRODUCTION = "production record"
EXISTING = "existing"

MAST_SURFACE, FARM_SURFACE = "mast", "farm"

_SET_BY = {
    MEASUREMENT: "site.u or [lidar]",
    EXTRAPOLATION: "the error model",
    PRODUCTION: "existing.operational_uncertainty",
}


class Section(BaseModel):
    """A table of the study file, in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    def given(self, *keys: str) -> list[str]:
        """Those of `keys` that the user wrote."""
        return [k for k in keys if k in self.model_fields_set and getattr(self, k) is not None]

    def need(self, reason: str, *keys: str) -> None:
        """Refuse the section unless every one of `keys` is given."""
        if missing := [key for key in keys if not self.given(key)]:
            raise InputError(f"{reason} needs {' and '.join(missing)} too.")

    def forbid(self, reason: str, *keys: str) -> None:
        """Refuse keys that would otherwise be ignored without a word."""
        if extra := self.given(*keys):
            raise InputError(f"{' and '.join(extra)} cannot be used {reason}. Remove one.")


class SiteSection(Section):
    campaign: v.Paths | None = None
    read: dict[str, Any] = Field(default_factory=dict)
    min_speed: v.Number = 3.0
    shear_method: str = "record"
    alpha: v.Number | None = None
    measured: list[v.Height] | None = None
    instrument: str | None = None
    z0_eff: v.Height | None = None
    displacement: v.Number = 0.0
    u: v.Uncertainty | None = None
    parameters: str = "mazoyer2024"
    copula: str | None = None
    long_term_mean_speed: v.Speed | None = None
    weibull_k: v.WeibullShape | None = None
    air_density: v.AirDensity = 1.225
    interannual_variability: v.Uncertainty = 0.06

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.campaign is not None:
            self.forbid("with campaign, which gives the shear", "alpha")
        elif self.alpha is None or self.measured is None:
            raise InputError("give either campaign, or alpha and measured.")
        else:
            self.forbid("without campaign", "read", "min_speed", "shear_method")
        return self


class GroupSection(Section):
    """Turbines at one hub height."""

    hub_height: v.Height | None = None
    modelled_aep_gwh: v.Energy | None = None
    sensitivity: v.Sensitivity | None = None
    power_curve: Path | None = None
    power_curve_air_density: v.AirDensity | None = None
    air_density: v.AirDensity | None = None
    rated_power_kw: v.Power | None = None
    rated_speed: v.Speed | None = None
    turbines: v.Turbines | None = None
    losses: v.Losses | None = None
    long_term_mean_speed: v.Speed | None = None

    @model_validator(mode="after")
    def _one_way_to_the_aep(self) -> Self:
        if getattr(self, "group", None):
            self.forbid("beside groups, which each give their own", *GroupSection.model_fields)
            return self
        self.need("a farm", "hub_height")
        direct, screening = ("modelled_aep_gwh", "sensitivity"), ("rated_power_kw", "rated_speed")
        curve = ("power_curve", "power_curve_air_density", "air_density")
        if self.power_curve is not None:
            self.forbid("with power_curve", *direct, *screening)
            self.need("power_curve", "turbines")
        elif keys := self.given(*direct):
            others = (*curve, *screening, "turbines", "losses", "long_term_mean_speed")
            self.forbid(f"with {keys[0]}, which is for a net AEP from your own model", *others)
            self.need(keys[0], *direct)
        elif keys := self.given(*screening):
            self.forbid(f"with {keys[0]}", *curve)
            self.need(keys[0], *screening, "turbines")
        else:
            raise InputError(
                "give modelled_aep_gwh and sensitivity, or power_curve and turbines, or "
                "rated_power_kw, rated_speed and turbines."
            )
        return self


class FarmSection(GroupSection):
    name: v.Name | None = None
    group: Annotated[list[GroupSection], Field(max_length=20)] = Field(default_factory=list)

    @property
    def groups(self) -> list[GroupSection]:
        """The farm's groups; a farm at one hub height is its own only group."""
        return self.group or [self]

    @property
    def label(self) -> str:
        """The name, or else the hub heights."""
        return self.name or " and ".join(f"{group.hub_height:g} m" for group in self.groups)


class ExistingSection(FarmSection):
    name: v.Name = EXISTING
    operational_aep_gwh: v.Energy | None = None
    operational_uncertainty: v.Uncertainty | None = None

    @model_validator(mode="after")
    def _production_has_an_uncertainty(self) -> Self:
        keys = ("operational_aep_gwh", "operational_uncertainty")
        if given := self.given(*keys):
            self.need(given[0], *keys)
        return self


class UncertaintySection(Section):
    name: v.Name
    kind: Literal["wind", "energy"]
    existing: v.Uncertainty
    repowered: v.UncertaintyPerOption
    correlation: v.Correlation


class ConditionSection(Section):
    slope: v.Slope
    change: v.Number
    range: v.Number | None = None


class LidarSection(Section):
    method: Literal["standard", "revised"] = "standard"
    file: Path | None = None
    lidar_column: str | None = None
    reference_column: str | None = None
    reference_uncertainty: v.Uncertainty | None = None
    separation: v.Distance | None = None
    height: v.Height | None = None
    flow_gradient: v.Gradient = "onshore"
    terrain_distance: v.Distance | None = None
    class_number: v.Number | None = None
    conditions: dict[v.Name, ConditionSection] = Field(default_factory=dict)
    components: dict[v.Name, v.OneOrPair] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _a_calibration(self) -> Self:
        keys = ("file", "lidar_column", "reference_column", "reference_uncertainty")
        if given := self.given(*keys):
            self.need(given[0], *keys)
        elif "calibration" not in self.components:
            raise InputError(f"give {', '.join(keys)}; or else components.calibration.")
        return self


class SurfaceSection(Section):
    z0: v.Height
    geometric_std: v.GeometricStd


class RoughnessSection(Section):
    z0: v.MastRoughness
    heights: list[v.Height] | None = None
    min_speed: v.Number | None = None
    terrain_std: v.Distance | None = None
    rix: v.Fraction | None = None
    geometric_std: v.GeometricStd | None = None
    common_geometric_std: v.GeometricStd = 1.0
    latitude: v.Latitude | None = None
    transfer_from: Literal["hub", "mast"] = "hub"
    existing: v.Name = FARM_SURFACE
    repowered: v.NamePerOption = FARM_SURFACE
    surfaces: dict[v.Name, SurfaceSection] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _every_key_has_a_use(self) -> Self:
        if self.z0 != "measured":
            self.forbid('unless z0 = "measured"', "heights", "min_speed")
        if self.terrain_std is not None:
            self.forbid("with terrain_std", "rix")
        required = ("geometric_std", "latitude")
        optional = ("common_geometric_std", "transfer_from", "existing", "repowered", "surfaces")
        if given := self.given(*required, *optional):
            self.need(given[0], *required)
        elif not self.given("terrain_std", "rix"):
            raise InputError(
                "z0 alone changes nothing. Add terrain_std or rix to derive z0_eff, or "
                "geometric_std and latitude for an uncertainty component."
            )
        if MAST_SURFACE in self.surfaces:
            raise InputError("surfaces.mast is set by z0 and geometric_std. Use another name.")
        new = self.repowered.values() if isinstance(self.repowered, dict) else [self.repowered]
        used, known = {self.existing, *new}, {MAST_SURFACE, FARM_SURFACE, *self.surfaces}
        if unknown := sorted(used - known):
            raise InputError(f"no surface is named {unknown[0]!r}. Use one of {sorted(known)}.")
        if unused := sorted(self.surfaces.keys() - used):
            raise InputError(
                f"no farm stands on surface {unused[0]!r}. Name it in existing or repowered."
            )
        return self


class SweepSection(Section):
    heights: Annotated[list[v.Height], Field(min_length=1, max_length=200)]
    option: v.Name | None = None


class MonteCarloSection(Section):
    draws: v.Number = 200_000
    seed: Annotated[int, Field(ge=0, strict=True)] = 0


class StudyFile(Section):
    format_version: v.Version = FORMAT_VERSION
    title: v.Name = "Repowering study"
    site: SiteSection
    existing: ExistingSection
    repowered: Annotated[list[FarmSection], Field(min_length=1, max_length=50)]
    uncertainty: Annotated[list[UncertaintySection], Field(max_length=100)] = Field(
        default_factory=list
    )
    lidar: LidarSection | None = None
    roughness: RoughnessSection | None = None
    sweep: SweepSection | None = None
    monte_carlo: MonteCarloSection | None = None

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        options = [farm.label for farm in self.repowered]
        _distinct([self.existing.name, *options], "farms")
        _distinct((part.name.casefold() for part in self.uncertainty), "[[uncertainty]] tables")
        set_by = dict(_SET_BY)
        if self.roughness is not None:
            _covers(self.roughness.repowered, options, "roughness.repowered")
            if self.roughness.given("terrain_std", "rix") and self.site.z0_eff is not None:
                raise InputError("site.z0_eff is derived by [roughness]. Remove one of them.")
            if self.roughness.z0 == "measured" and self.site.campaign is None:
                raise InputError('roughness.z0 = "measured" needs site.campaign.')
            if self.roughness.geometric_std is not None:
                set_by[ROUGHNESS] = "[roughness]"
        for part in self.uncertainty:
            _covers(part.repowered, options, f"uncertainty {part.name!r}: repowered")
            if origin := set_by.get(part.name.casefold()):
                raise InputError(
                    f"uncertainty {part.name!r} is already in the budget, from {origin}. "
                    "Remove it, or rename it if it is a different error."
                )
        if self.lidar is not None and self.site.u is not None:
            raise InputError("site.u is derived by [lidar]. Remove one of them.")
        if self.sweep is not None and self.sweep.option not in (None, *options):
            raise InputError(f"sweep.option must be one of {options}, not {self.sweep.option!r}.")
        return self


def _distinct(names: Iterable[str], what: str) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise InputError(f"two {what} are named {name!r}. Give each its own name.")
        seen.add(name)


def _covers(value: object, options: list[str], key: str) -> None:
    if isinstance(value, dict) and set(value) != set(options):
        raise InputError(f"{key} must name exactly the options {options}, not {list(value)}.")
