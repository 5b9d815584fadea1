"""Compare two repowering options for an invented farm. Writes repowering.html here."""

import shearwise as sw
from shearwise.report import study_report

BUDGET = [
    # name, category, kind, size at the existing farm and at the new one, their correlation
    ("long-term wind", "historical resource", "wind", "2.5%", "2.5%", 1.0),
    ("future wind", "future variability", "wind", "2%", "2%", 1.0),
    ("horizontal flow", "horizontal extrapolation", "wind", "2%", "2.5%", 0.8),
    ("wakes", "plant performance", "energy", "2%", "2.5%", 0.5),
    ("power curve", "plant performance", "energy", "2%", "2%", 0.0),
]
KEYS = ("name", "category", "kind", "existing", "repowered", "correlation")

# A dictionary takes the same keys as a study file.
result = sw.run_study(
    {
        "format_version": 2,
        "title": "Two options for an invented farm",
        "site": {"profile": {40: 5.9, 60: 6.6, 80: 7.0}, "instrument": "lidar"},
        "existing": {
            "hub_height": 100,
            "modelled_aep_gwh": 30.0,
            "sensitivity": 1.9,
            "operational_aep_gwh": 28.5,
            "operational_uncertainty": "1.5%",
        },
        "repowered": [
            {"hub_height": 120, "modelled_aep_gwh": 58.0, "sensitivity": 1.65},
            {"hub_height": 140, "modelled_aep_gwh": 61.8, "sensitivity": 1.55},
        ],
        "uncertainty": [dict(zip(KEYS, line, strict=True)) for line in BUDGET],
    }
)

for option in result.repowered:
    print(
        f"{option.name}: P50 {option.conditioned.p50_gwh:.2f} GWh, "
        f"P90 {option.conditioned.p90_gwh:.2f} GWh "
        f"({option.prior.p90_gwh:.2f} GWh without the existing farm's production)"
    )
lead = result.comparisons[0].conditioned
print(
    f"The taller yields {lead.ratio - 1:.1%} more, and wins with a chance of {lead.probability:.0%}"
)
study_report(result, "repowering.html")
print("Wrote repowering.html")
