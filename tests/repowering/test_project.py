"""A study under a profile set, and beside it."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import shearwise as sw

HEIGHTS = (40, 60, 80, 100, 120, 140)


def log_law(height):
    return np.log(height / 0.3) / np.log(80 / 0.3)


def write(path, heights, days=365):
    times = pd.date_range("2021-01-01", periods=24 * days, freq="h", name="timestamp")
    at_80 = 8 + 4 * np.sin(2 * np.pi * np.arange(len(times)) / 24)
    pd.DataFrame({f"ws_{h}": at_80 * log_law(h) for h in heights}, times).to_csv(path)
    return str(path)


@pytest.fixture
def measured(study, ramp_curve, tmp_path):
    """A version 2 study on a logarithmic profile. Each turbine gives 0.876 GWh per m/s."""
    farm = {"power_curve": ramp_curve, "turbines": 1, "losses": 0}
    return study | {
        "format_version": 2,
        "site": {"campaign": write(tmp_path / "lidar.csv", HEIGHTS), "instrument": "lidar"},
        "existing": farm | {"hub_height": 50},
        "repowered": [farm | {"hub_height": 140}],
    }


@pytest.mark.parametrize("keys", [{}, {"measured": [60, 80]}, {"shear_method": "mean"}])
def test_p50_is_that_of_the_measured_speeds_whatever_the_pair_or_method(measured, keys):
    measured["site"] |= keys
    result = sw.run_study(measured)
    found = [result.existing.prior.p50_gwh, result.repowered[0].prior.p50_gwh]
    assert found == pytest.approx(0.876 * 8 * log_law(np.array([50, 140])), rel=5e-4)
    assert not any("method" in text for text in result.warnings)
    rows = {part.name: part.repowered for part in result.repowered[0].budget}
    assert rows["distribution shape"] == 0
    profile = result.profile
    assert profile.measured == pytest.approx({h: 8 * log_law(h) for h in HEIGHTS})
    assert profile.corrected == pytest.approx(8 * log_law(np.array(profile.heights)), rel=1e-3)


def test_the_versions_differ_in_their_default_set_alone(measured):
    measured["site"]["measured"] = [40, 60]
    second = sw.run_study(measured).repowered[0]
    del measured["format_version"]
    first = sw.run_study(measured)
    assert first.parameters.name == "mazoyer2024"
    assert first.repowered[0].parameter_sets == second.parameter_sets
    assert first.repowered[0].parameter_sets["profile2026"].prior.p90_gwh == second.prior.p90_gwh
    measured["site"]["parameters"] = "profile2026"
    assert sw.run_study(measured).repowered[0].prior == second.prior


def test_a_typed_profile_may_have_heights_with_decimals(measured):
    text = 'profile = { 40 = 5.9, 52.5 = 6.3, 52.75 = 6.31, "60.5" = 6.6, 80 = 7.0 }'
    measured["site"] = tomllib.loads(text)
    result = sw.run_study(measured)
    assert result.profile.measured == pytest.approx(
        {40: 5.9, 52.5: 6.3, 52.75: 6.31, 60.5: 6.6, 80: 7}
    )
    assert sw.run_study(result.to_dict()["inputs"]).repowered[0].prior == result.repowered[0].prior


def test_a_tall_campaign_narrows_the_result_as_the_table_foretold(measured, tmp_path):
    measured["site"] = {"campaign": write(tmp_path / "mast.csv", (40, 60)), "instrument": "mast"}
    measured["site"]["weibull_k"] = 2
    before = sw.run_study(measured).repowered[0]
    gains = [gain.gain_gwh for gain in before.tall_lidar]
    assert [gain.months for gain in before.tall_lidar] == [3, 6, 12]
    assert 0 < gains[0] < gains[1] < gains[2]

    lidar = write(tmp_path / "tall.csv", HEIGHTS, days=91)
    measured["site"]["tall"] = {"campaign": lidar, "instrument": "lidar"}
    result = sw.run_study(measured)
    after = result.repowered[0].prior.uncertainty
    foretold = before.tall_lidar[0].uncertainty
    assert before.prior.uncertainty - after == pytest.approx(
        before.prior.uncertainty - foretold, rel=0.25
    )
    assert result.profile.tall[140] == pytest.approx(8 * log_law(140), rel=1e-3)
    assert any("exclude_sectors" in text for text in result.warnings)

    measured["site"]["tall"]["read"] = {"exclude_sectors": []}
    measured["site"]["parameters"] = "open2026"
    doubts = " ".join(sw.run_study(measured).warnings)
    assert "tall is not used" in doubts
    assert "exclude_sectors" not in doubts


def test_a_table_named_like_a_derived_row_replaces_it(measured, tmp_path):
    measured["site"]["campaign"] = write(tmp_path / "short.csv", (40, 60), days=60)

    def seasons():
        budget = sw.run_study(measured).repowered[0].budget
        return [part.origin for part in budget if part.name.lower() == "season"]

    assert seasons() == ["derived"]
    measured["uncertainty"][0]["name"] = "Season"
    assert seasons() == ["given"]


@pytest.mark.slow
@pytest.mark.parametrize("pair", [{}, {"measured": [40, 80]}])
def test_on_cabauw_p50_is_that_of_the_measured_speeds(study, real_campaigns, tmp_path, pair):
    speeds = np.arange(3, 26)
    power = np.minimum(2 * speeds**3, 3000)
    table = pd.DataFrame({"Wind speed [m/s]": speeds, "Power [kW]": power})
    table.to_csv(tmp_path / "curve.csv", index=False)
    farm = {"power_curve": str(tmp_path / "curve.csv"), "turbines": 1, "losses": 0}
    site = {"campaign": str(real_campaigns / "cabauw_2008_2018.csv.gz"), "instrument": "mast"}
    study |= {"format_version": 2, "site": site | pair}
    study |= {"existing": farm | {"hub_height": 80}, "repowered": [farm | {"hub_height": 140}]}
    result = sw.run_study(study)
    for hub, found in ((80, result.existing), (140, result.repowered[0])):
        series = result.campaign.speeds[hub].dropna()
        expected = np.interp(series, speeds, power, 0, 0).mean() * 8760 / 1e6
        assert found.prior.p50_gwh == pytest.approx(expected, rel=0.003)
