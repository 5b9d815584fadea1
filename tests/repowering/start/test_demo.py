import math

import pytest

import shearwise as sw
from shearwise.repowering.start.demo import demo_files


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    for name, text in demo_files().items():
        (folder / name).write_text(text, encoding="utf-8")
    return sw.run_study(folder / "study.toml")


def test_nothing_is_typed_that_could_be_derived(result):
    typed = {*result.inputs["site"], *result.inputs["existing"]}
    assert not typed & {"long_term_mean_speed", "interannual_variability", "operational_aep_gwh"}
    assert (result.inputs["format_version"], result.parameters.name) == (2, "profile2026")
    assert (result.missing_categories, result.warnings) == ((), ())


def test_no_typical_row_stands_beside_a_derived_one_of_its_kind(result):
    lines = result.repowered[0].aep_budget
    for category in ("historical resource", "vertical extrapolation"):
        assert {line.origin for line in lines if line.category == category} == {"derived"}
    assert {line.origin for line in lines} == {"derived", "typical"}
    assert not next(line for line in lines if line.name == "future wind").seen_by_production


def test_the_study_finds_the_simulated_climate(result):
    # The simulation's Weibull distribution has a scale of 7.6 m/s and a shape of 2.2 at 80 m, and
    # its shear of 0.235 weakens with height.
    rise = 0.235 * math.log(result.long_term.height / 80)
    true = 7.6 * math.gamma(1 + 1 / 2.2) * math.exp(rise - rise**2 / 2)
    assert result.long_term.mean_speed == pytest.approx(true, rel=3 * result.long_term.uncertainty)
    assert abs(result.existing.disagreement) < 1
