"""The typical losses and uncertainties that a first study starts from.

Most are the defaults of DTU Wind Energy's windkit 2.2, whose tables follow the categories of
IEC 61400-15; its rows of one kind are added in squares. What a study derives is left out: the
speed's measurement, the vertical extrapolation and the historical resource. No source gives the
correlations between an old farm and a new one, so those are our judgement.
"""

import math
from dataclasses import dataclass

_WINDKIT = "DTU's windkit 2.2"

LOSSES = {
    "wakes": 0.08,
    "availability": 0.015,
    "electrical": 0.007,
    "turbine performance": 0.01,
    "environmental": 0.0035,
    "curtailment": 0.005,
}
LOSSES_SOURCE = (
    f"typical: the defaults of {_WINDKIT}, and wakes that bring the whole within the usual "
    "10 to 20% (Wind Energy - The Facts)"
)
LONE_LOSSES_SOURCE = f"typical: the defaults of {_WINDKIT}; a lone turbine has no wakes"


@dataclass(frozen=True)
class Row:
    """An [[uncertainty]] table, with one size at both farms, and why they correlate so."""

    name: str
    category: str
    kind: str
    percent: float
    source: str
    correlation: float
    because: str
    seen_by_production: bool = True


BETWEEN_LIKE_OPTIONS = 0.9
"""The correlation of an error between options that differ only in their hub height."""

_FOR = f"typical: {_WINDKIT}, for"
BUDGET = (
    Row(
        "future wind",
        "future variability",
        "wind",
        2.0,
        f"{_FOR} how well a long period stands for the climate; here for the years to come",
        1.0,
        "one climate",
        seen_by_production=False,
    ),
    Row(
        "air density",
        "measurement",
        "wind",
        0.5,
        f"{_FOR} temperature, pressure and density",
        1.0,
        "the same air",
    ),
    Row(
        "horizontal flow",
        "horizontal extrapolation",
        "wind",
        math.hypot(1.08, 2.64, 2.17),
        f"{_FOR} a flow model's inputs, sensitivity and suitability",
        0.8,
        "the same ground, but other places and heights",
    ),
    Row(
        "wakes",
        "plant performance",
        "energy",
        1.76,
        f"{_FOR} a model of wakes and blockage",
        0.5,
        "the same winds, but another layout",
    ),
    Row(
        "turbine performance",
        "plant performance",
        "energy",
        math.hypot(0.71, 2.0, 0.87),
        f"{_FOR} the power curve and running below it",
        0.0,
        "other turbines",
    ),
    Row(
        "availability",
        "plant performance",
        "energy",
        math.hypot(2.5, 1.17, 0.5),
        f"{_FOR} turbines, balance of plant and grid",
        0.0,
        "other turbines, of another age",
    ),
    Row(
        "electrical and environmental",
        "plant performance",
        "energy",
        math.hypot(0.5, 0.25),
        f"{_FOR} electrical efficiency and degradation",
        0.0,
        "new cables and blades",
    ),
)
