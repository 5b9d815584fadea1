"""Power curves from WAsP ``.wtg`` files and from tables, at the site's air density."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
from defusedxml import DefusedXmlException, ElementTree

from shearwise import checks
from shearwise.arrays import FloatArray
from shearwise.exceptions import InputError, warn
from shearwise.files import read_small
from shearwise.messages import place
from shearwise.tables.small import decode, read_table

_STANDARD_DENSITY = 1.225
_KW_PER_UNIT = {"w": 1e-3, "kw": 1.0, "mw": 1e3}
_RATED_KW = (20, 50_000)
_FASTEST_POINT = 60.0
_USUAL_CUT_OUT = 18.0
_LARGEST_DENSITY_STEP = 0.1


@dataclass(frozen=True, eq=False)
class PowerCurve:
    """Power [kW] by speed [m/s]: linear between the points, and zero outside them."""

    speeds: FloatArray
    power_kw: FloatArray
    density: float

    def __call__(self, speed: FloatArray) -> FloatArray:
        return np.interp(speed, self.speeds, self.power_kw, left=0.0, right=0.0)

    def at_density(self, density: float) -> "PowerCurve":
        """The curve in other air, by the rule of IEC 61400-12-1 for pitch-regulated turbines.

        The same power needs a speed in proportion to density^(-1/3). The cut-out stays put.
        """
        cut_out = self.speeds[-1]
        shifted = self.speeds * (self.density / density) ** (1 / 3)
        speeds = np.append(shifted[shifted < cut_out], cut_out)
        return PowerCurve(speeds, np.interp(speeds, shifted, self.power_kw), density)


def read_power_curve(path: Path, density: float, table_density: float | None = None) -> PowerCurve:
    """The curve in air of `density` [kg/m³]. A table, unlike a .wtg, needs `table_density`."""
    if path.suffix.lower() != ".wtg":
        curves = [_from_table(path, table_density or _STANDARD_DENSITY)]
    elif table_density is None:
        curves = _from_wtg(path)
    else:
        raise InputError(f"{path} states its own air density. Remove power_curve_air_density.")
    curve = _at_density(curves, density, path.name)
    if curve.speeds[-1] < _USUAL_CUT_OUT:
        message = (
            f"{path.name}: the power curve ends at {curve.speeds[-1]:g} m/s, and power is zero "
            "above that. Extend it to the cut-out speed."
        )
        warn([message])
    return curve


def _at_density(curves: list[PowerCurve], density: float, name: str) -> PowerCurve:
    by_density = {curve.density: curve for curve in reversed(curves)}
    below = max((d for d in by_density if d <= density), default=min(by_density))
    above = min((d for d in by_density if d >= density), default=max(by_density))
    if sum(curve.density in (below, above) for curve in curves) > len({below, above}):
        message = (
            f"{name} has several tables at {below:g} kg/m³, such as noise modes. The first is "
            "used; remove the tables that do not apply."
        )
        warn([message])
    low, high = by_density[below], by_density[above]
    if below != above:
        speeds = np.union1d(low.speeds, high.speeds)
        weight = (density - below) / (above - below)
        return PowerCurve(speeds, (1 - weight) * low(speeds) + weight * high(speeds), density)
    if abs(density - below) > _LARGEST_DENSITY_STEP:
        message = (
            f"{name}: the curve for {below:g} kg/m³ is scaled to {density:g} kg/m³, which is a "
            "long way. Ask the maker for a curve at the site's air density."
        )
        warn([message])
    return low.at_density(density)


def _from_wtg(path: Path) -> list[PowerCurve]:
    # Once decoded, the text no longer has the encoding that its declaration names.
    text = re.sub(r"^\s*<\?xml[^>]*\?>", "", decode(read_small(path), str(path)))
    with place(str(path)):
        try:
            root = ElementTree.fromstring(text)
        except DefusedXmlException:
            raise InputError("declares XML entities. Export it again without them.") from None
        except ElementTree.ParseError as error:
            raise InputError(f"not valid XML ({error}). Export it again from WAsP.") from None
        curves = [_wtg_table(table) for table in root.iterfind(".//{*}PerformanceTable")]
        if not curves:
            raise InputError("holds no PerformanceTable. Give a WAsP turbine generator file.")
    return curves


def _wtg_table(table: Element) -> PowerCurve:
    def number(element: Element, key: str) -> float:
        return checks.finite(element.get(key), key)

    density = number(table, "AirDensity")
    if not 0.5 <= density <= 2:
        raise InputError(f"AirDensity must be in kg/m³, near 1.225, not {density:g}.")
    points = table.findall(".//{*}DataPoint")
    speeds = np.array([number(point, "WindSpeed") for point in points])
    watts = np.array([number(point, "PowerOutput") for point in points])
    curve = _checked(speeds, watts / 1000, density)
    strategy = table.find("{*}StartStopStrategy")
    if strategy is None or not {"LowSpeedCutIn", "HighSpeedCutOut"} <= set(strategy.keys()):
        return curve
    ends = number(strategy, "LowSpeedCutIn"), number(strategy, "HighSpeedCutOut")
    if ends[0] >= ends[1]:
        raise InputError("LowSpeedCutIn must be below HighSpeedCutOut.")
    running = np.unique(np.clip(curve.speeds, *ends))
    return replace(curve, speeds=running, power_kw=curve(running))


def _from_table(path: Path, density: float) -> PowerCurve:
    table = read_table(path)
    with place(str(path)):
        power = _column(table, "power", r"power|output|leistung|puissance|^p$|^p[^a-z]|^[km]?w$")
        speed = _column(table.drop(columns=power), "wind speed", r"wind|speed|m/s|^(ws|v|u)(\b|_)")
        if re.search(r"mph|km/?h|kph|kn(ot)?s?\b|ft/s", speed, re.IGNORECASE):
            raise InputError(f"the column {speed!r} is not in m/s. Convert it.")
        rows = table[[speed, power]].dropna(how="all")
        numbers = rows.apply(pd.to_numeric, errors="coerce")
        bad = ~np.isfinite(numbers).all(axis=1)
        if bad.any():
            first = rows[bad].iloc[0]
            raise InputError(
                f"the row with {speed!r} = {first[speed]} and {power!r} = {first[power]} lacks a "
                "number. Mend or remove it."
            )
        unit = re.search(r"(?<![a-z])[km]?w(?![a-z])", power.lower())
        if unit is None:
            raise InputError(f"the column {power!r} has no unit. Name it 'Power [kW]', W or MW.")
        speeds, values = numbers.to_numpy(float).T
        return _checked(speeds, values * _KW_PER_UNIT[unit[0]], density)


def _column(table: pd.DataFrame, what: str, pattern: str) -> str:
    others = r"coeff|\bc[pt]\b|rotor|tip|rpm|thrust|sound|noise"
    names = [
        name
        for name in map(str, table.columns)
        if re.search(pattern, name.lower()) and not re.search(others, name.lower())
    ]
    if len(names) != 1:
        found = ", ".join(map(repr, (names or list(table.columns))[:8]))
        raise InputError(
            f"needs exactly one {what} column, but has {len(names)} (among {found}). "
            "Head two columns 'Wind speed [m/s]' and 'Power [kW]'."
        )
    return names[0]


def _checked(speeds: FloatArray, power_kw: FloatArray, density: float) -> PowerCurve:
    if len(speeds) < 3:
        raise InputError(f"a power curve needs 3 points or more, but has {len(speeds)}.")
    # A repeated speed, as at a cut-out, is a step: a stable sort keeps its two sides in order.
    order = np.argsort(speeds, kind="stable")
    speeds, power_kw = speeds[order], power_kw[order]
    if np.count_nonzero(np.diff(speeds) == 0) > 2:
        raise InputError("many wind speeds stand twice. Keep one curve in the file.")
    if speeds[0] < 0 or speeds[-1] > _FASTEST_POINT:
        raise InputError(
            f"speeds run from {speeds[0]:g} to {speeds[-1]:g}. Give them in m/s, "
            f"from 0 to {_FASTEST_POINT:g}."
        )
    rated = power_kw.max()
    if not _RATED_KW[0] <= rated <= _RATED_KW[1]:
        raise InputError(
            f"the highest power reads as {rated:,.4g} kW, outside {_RATED_KW[0]} to "
            f"{_RATED_KW[1]:,} kW. Check the unit and the decimal mark, and give one turbine."
        )
    # "1.500" meant as 1500 reads as a collapse to almost nothing, as does a missing-value code.
    collapsed = (power_kw[:-1] > rated / 4) & (power_kw[1:] != 0) & (power_kw[1:] < rated / 100)
    collapsed &= speeds[1:] < _USUAL_CUT_OUT
    if (odd := np.append(False, collapsed) | (power_kw < -rated / 20)).any():
        raise InputError(
            f"the power at {speeds[odd][0]:g} m/s reads as {power_kw[odd][0]:g} kW. "
            "Remove thousands separators and missing-value codes."
        )
    return PowerCurve(speeds, power_kw, density)
