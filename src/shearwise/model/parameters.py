"""Named, frozen parameter sets and their JSON form."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, dataclass, field, fields
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from shearwise import checks
from shearwise.arrays import FloatArray
from shearwise.exceptions import InputError
from shearwise.files import PathLike, read_small, to_json, write_text
from shearwise.site import DEFAULT_U, Instrument, check_instrument

BUILT_IN = ("mazoyer2024", "kelly2019", "open2026")
COPULAS = ("gaussian", "student", "clayton", "gumbel", "frank", "joe")
BILINEAR = ("bias_constant", "bias_ir", "bias_alpha", "bias_ir_alpha")
METHODS = ("mle", "bayes")
EVIDENCE = ("campaign", "instrument", "h1", "h2", "h", "alpha", "error")
RANGES = ("alpha", "height", "IR", "EH")

BOUNDS = {
    "c_r": (0.0, 1e3),
    "B_os": (0.0, 1e2),
    "rho_meas": (0.0, 1.0),
    "rho_meas_mast": (0.0, 1.0),
    **dict.fromkeys((*BILINEAR, "kappa"), (-1e3, 1e3)),
    "length": (1e-3, 1e3),
    "power": (1e-2, 2.0),
}
"""The parameters that a calibration can estimate, and the values each may take."""

_SETTING_BOUNDS = {
    "alpha_ref": (1e-3, 10.0),
    "z0_eff": (1e-6, 100.0),
    "noise_u": (0.0, 0.2),
    "copula_df": (1.0, 1e3),
}
_OPTIONAL = ("rho_meas_mast", "noise_u")
_FORMAT = "shearwise parameter set"
_FORMAT_VERSION = 1
_MAX_POSTERIOR_DRAWS = 10_000

_V = TypeVar("_V")


class _FrozenMap(Mapping[str, _V]):
    """A read-only mapping that, unlike `MappingProxyType`, can go to a worker process."""

    def __init__(self, items: Mapping[str, _V]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: str) -> _V:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


@dataclass(frozen=True, kw_only=True)
class ParameterSet:
    """The constants of the error model. Change one with `dataclasses.replace`.

    Parameters
    ----------
    name
        What results call this set.
    c_r, B_os, alpha_ref, z0_eff
        Kelly's representativeness constants, and the roughness [m] of a site that gives none.
    rho_meas, rho_meas_mast
        Correlation of the measurement errors at two heights. With `rho_meas_mast`, `rho_meas` is
        for lidars alone.
    noise_u
        The `u` for which `rho_meas` was calibrated. None propagates each site's own `u`.
    bias_constant, bias_ir, bias_alpha, bias_ir_alpha, kappa
        The bias: Mazoyer's bilinear form, plus `kappa` times the error on a logarithmic profile.
    length, power
        ℓ and p of the correlation between hubs, exp(-(|ln EH| / ℓ)^p).
    copula, copula_df
        The default copula, and the degrees of freedom of the Student copula.
    calibrated_range, instruments
        Lowest and highest ``alpha``, ``height`` [m], ``IR`` and ``EH``, and the instruments,
        that the calibration saw. Results outside them carry a warning.
    method, estimated, credits
        How `calibrate` made the set, what it estimated, and whom to credit.
    draws
        Posterior draws by parameter. Results use these; the single value must be their mean.
    evidence
        The observed errors behind the set, by column, which make a later update exact.
    """

    name: str
    c_r: float
    B_os: float
    rho_meas: float
    rho_meas_mast: float | None = None
    bias_constant: float = 0.0
    bias_ir: float = 0.0
    bias_alpha: float = 0.0
    bias_ir_alpha: float = 0.0
    kappa: float = 0.0
    length: float = 1.33
    power: float = 1.37
    alpha_ref: float = 0.2
    z0_eff: float = 0.8
    noise_u: float | None = DEFAULT_U
    copula: str = "gaussian"
    copula_df: float = 4.0
    calibrated_range: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    instruments: tuple[Instrument, ...] = ()
    method: str | None = None
    estimated: tuple[str, ...] = ()
    credits: tuple[str, ...] = field(default=(), repr=False)
    draws: Mapping[str, tuple[float, ...]] = field(default_factory=dict, repr=False)
    evidence: Mapping[str, tuple[Any, ...]] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"name must be some text, not {self.name!r}.")
        if self.method not in (None, *METHODS):
            raise InputError(f"method must be {' or '.join(METHODS)}, not {self.method!r}.")
        checked: dict[str, Any] = {
            key: check_value(key, getattr(self, key))
            for key in BOUNDS | _SETTING_BOUNDS
            if key not in _OPTIONAL or getattr(self, key) is not None
        }
        checked |= {
            "copula": check_copula(self.copula),
            "calibrated_range": _checked_ranges(self.calibrated_range),
            "instruments": tuple(map(check_instrument, _texts(self.instruments, "instruments"))),
            "estimated": _texts(self.estimated, "estimated"),
            "evidence": _checked_evidence(self.evidence),
            "credits": _texts(self.credits, "credits"),
            "draws": _checked_draws(self.draws, [key for key in BOUNDS if key in checked]),
        }
        for key, values in checked["draws"].items():
            if abs(checked[key] - np.mean(values)) > 1e-3 * np.std(values) + 1e-12:
                raise InputError(
                    f"{key} is {checked[key]:g}, but its posterior draws, which results use, have "
                    f"the mean {np.mean(values):.9g}. To change {key}, remove it from draws."
                )
        for key, value in checked.items():
            object.__setattr__(self, key, value)

    def to_dict(self) -> dict[str, Any]:
        """The content of the set's JSON file."""
        content = {item.name: getattr(self, item.name) for item in fields(self)}
        stored = {"format": _FORMAT, "format_version": _FORMAT_VERSION, **content}
        return dict(json.loads(to_json(stored)))

    def save(self, path: PathLike) -> None:
        """Write the set as JSON, for `load_parameters`."""
        # One line a key: a line for each posterior draw would bury the values.
        lines = (f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in self.to_dict().items())
        write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def columns(parameters: ParameterSet) -> dict[str, FloatArray]:
    """Each parameter as a column: a row per posterior draw, or one row where it has none."""
    values = {key: parameters.draws.get(key, getattr(parameters, key)) for key in BOUNDS}
    return {key: np.reshape(value, (-1, 1)) for key, value in values.items() if value is not None}


def load_parameters(source: ParameterSet | PathLike) -> ParameterSet:
    """A built-in set by name (``mazoyer2024``, ``kelly2019``, ``open2026``), or a JSON file."""
    if isinstance(source, ParameterSet):
        return source
    if isinstance(source, str) and source.lower() in BUILT_IN:
        return _built_in(source.lower())
    if not isinstance(source, str) and not hasattr(source, "__fspath__"):
        raise InputError(f"parameters must be a name, a path or a ParameterSet, not {source!r}.")
    if not Path(source).exists():
        raise InputError(
            f"{source}: no such parameter set. Give a file that calibration wrote, "
            f"or one of {', '.join(BUILT_IN)}."
        )
    return _read(source)


def check_copula(name: object) -> str:
    """The copula that `name` names, in any letter case."""
    if str(name).lower() not in COPULAS:
        raise InputError(f"copula must be one of {', '.join(COPULAS)}, not {name!r}.")
    return str(name).lower()


def check_value(key: str, value: object) -> float:
    """`value` as the parameter `key`, within that parameter's bounds."""
    low, high = (BOUNDS | _SETTING_BOUNDS)[key]
    number = checks.finite(value, key)
    if not low <= number <= high:
        raise InputError(f"{key} must be from {low:g} to {high:g}, not {number:g}.")
    return number


@cache
def _built_in(name: str) -> ParameterSet:
    return _read(Path(__file__).with_name("sets") / f"{name}.json")


def _read(path: PathLike) -> ParameterSet:
    data = read_small(path)
    try:
        content = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not a JSON file in UTF-8 or UTF-16 ({error}).") from None
    try:
        return _from_dict(content)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _from_dict(content: Any) -> ParameterSet:
    if not isinstance(content, dict) or content.pop("format", None) != _FORMAT:
        raise InputError(f'not a parameter set: it lacks "format": "{_FORMAT}".')
    version = content.pop("format_version", None)
    if version != _FORMAT_VERSION:
        raise InputError(
            f"format_version is {version!r}, but this shearwise reads {_FORMAT_VERSION}. "
            "If a later release wrote it, upgrade shearwise."
        )
    known = {item.name: item for item in fields(ParameterSet)}
    for key in content.keys() - known.keys():
        raise InputError(f"unknown key {key!r}. The keys are {', '.join(known)}.")
    for key, item in known.items():
        if key not in content and item.default is MISSING and item.default_factory is MISSING:
            raise InputError(f"the key {key!r} is missing.")
    return ParameterSet(**content)


def _texts(values: Any, name: str) -> tuple[str, ...]:
    if not isinstance(values, list | tuple) or not all(isinstance(v, str) for v in values):
        raise InputError(f"{name} must be a list of texts.")
    return tuple(values)


def _lists(content: Any, name: str, keys: list[str]) -> Mapping[str, Any]:
    if not isinstance(content, Mapping) or not all(
        key in keys and isinstance(values, list | tuple | np.ndarray)
        for key, values in content.items()
    ):
        raise InputError(f"{name} must map some of {', '.join(keys)} to lists.")
    return content


def _checked_ranges(content: Any) -> Mapping[str, tuple[float, float]]:
    ranges = {}
    for key, values in _lists(content, "calibrated_range", list(RANGES)).items():
        ends = [checks.finite(value, f"calibrated_range.{key}") for value in values]
        if len(ends) != 2 or ends[0] > ends[1]:
            raise InputError(f"calibrated_range.{key} must be a lowest and a highest value.")
        ranges[key] = (ends[0], ends[1])
    return _FrozenMap(ranges)


def _checked_evidence(content: Any) -> Mapping[str, tuple[Any, ...]]:
    sizes = {len(values) for values in _lists(content, "evidence", list(EVIDENCE)).values()}
    plain = all(isinstance(v, str | int | float | None) for row in content.values() for v in row)
    if content and (len(sizes) > 1 or len(content) < len(EVIDENCE) or not plain):
        raise InputError(f"evidence must hold equally many values of {', '.join(EVIDENCE)}.")
    return _FrozenMap({key: tuple(values) for key, values in content.items()})


def _checked_draws(content: Any, keys: list[str]) -> Mapping[str, tuple[float, ...]]:
    sizes = {len(values) for values in _lists(content, "draws", keys).values()}
    if len(sizes) > 1 or not all(2 <= size <= _MAX_POSTERIOR_DRAWS for size in sizes):
        raise InputError(
            f"draws must hold equally many values of each parameter, from 2 to "
            f"{_MAX_POSTERIOR_DRAWS:,}."
        )
    return _FrozenMap(
        {key: tuple(check_value(key, value) for value in values) for key, values in content.items()}
    )
