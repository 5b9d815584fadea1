"""How a farm's AEP answers to its wind, tabulated so that a power curve is integrated seldom."""

import math

import numpy as np

from shearwise.arrays import FloatArray
from shearwise.energy.farms import Farm

_STEP = 0.02
"""Of ln speed: the step of a farm's own sensitivity, which smooths records at the cut-out."""
_LEAST = 1e-9
_GRID_POINTS = 201


class Response:
    """A farm, with each group's ln(AEP / modelled AEP) against ln(true / modelled speed)."""

    def __init__(self, farm: Farm) -> None:
        self.farm = farm
        self._shares = np.array([g.modelled_aep_gwh for g in farm.groups]) / farm.modelled_aep_gwh
        self._nodes: list[dict[int, float]] = [{} for _ in farm.groups]

    def tangent(self, log_factors: FloatArray) -> tuple[float, FloatArray]:
        """The farm's log ratio, and its slope in each group's wind, at one factor a group."""
        points = [self._interpolated(group, x[None]) for group, x in enumerate(log_factors)]
        logs, slopes = np.concatenate(points, axis=1)
        parts = self._shares * np.exp(logs)
        return math.log(parts.sum()), slopes * parts / parts.sum()

    def log_ratio(self, log_factors: FloatArray) -> FloatArray:
        """The farm's log ratio for many draws, with a column per group."""
        ratio = np.zeros(len(log_factors))
        for group, column in enumerate(log_factors.T):
            grid, step = np.linspace(column.min(), column.max(), _GRID_POINTS, retstep=True)
            table = self._shares[group] * np.exp(self._interpolated(group, grid)[0])
            # The grid is even, so its cells are found without np.interp's search.
            position = (column - grid[0]) / (step or 1.0)
            cell = np.minimum(position.astype(np.intp), _GRID_POINTS - 2)
            ratio += table[cell] + (position - cell) * np.diff(table)[cell]
        return np.log(np.maximum(ratio, _LEAST))

    def _interpolated(self, group: int, x: FloatArray) -> FloatArray:
        """Values by a cubic through the nodes, and slopes by their central differences."""
        cells = np.floor(x / _STEP).astype(int)
        first, t = int(cells.min()) - 1, x / _STEP - cells
        nodes = np.array([self._node(group, n) for n in range(first, cells.max() + 3)])
        before, left, right, after = (nodes[cells - first + n] for n in (-1, 0, 1, 2))
        rise, start, end = right - left, (right - before) / 2, (after - left) / 2
        values = left + t * rise + t * (1 - t) * ((1 - t) * (start - rise) + t * (rise - end))
        return np.array([values - self._node(group, 0), (start + t * (end - start)) / _STEP])

    def _node(self, group: int, number: int) -> float:
        nodes = self._nodes[group]
        if number not in nodes:
            gross = self.farm.responses[group](np.exp([number * _STEP]))[0]
            nodes[number] = math.log(max(gross, _LEAST))
        return nodes[number]
