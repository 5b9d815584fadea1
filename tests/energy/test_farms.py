import numpy as np
import pandas as pd
import pytest
from scipy.stats import weibull_min

from shearwise import InputError, Site, joint_errors
from shearwise.repowering import run_study

GWH_PER_SPEED = 100 * 8760 / 1e6
"""What one turbine with the ramp curve yields for each m/s of mean speed."""


def run(site, farm, **sections):
    return run_study({"site": site, "existing": farm, "repowered": [farm], **sections})


def warned(result, text):
    return any(text in message for message in result.warnings)


@pytest.fixture
def farm(ramp_curve):
    return {"hub_height": 120, "power_curve": ramp_curve, "turbines": 3, "losses": "10%"}


def test_the_aep_of_a_series_matches_a_hand_calculation(farm, write_campaign):
    (group,) = run({"campaign": write_campaign()}, farm).repowered[0].groups
    assert group.mean_speed == pytest.approx(8 * 1.5**0.25)
    assert group.gross_aep_gwh == pytest.approx(3 * GWH_PER_SPEED * 8 * 1.5**0.25, rel=1e-4)
    assert group.modelled_aep_gwh == pytest.approx(0.9 * group.gross_aep_gwh)
    assert group.sensitivity == pytest.approx(1)


def test_the_series_is_scaled_to_the_long_term_mean(farm, write_campaign):
    result = run({"campaign": write_campaign(days=100), "long_term_mean_speed": 7}, farm)
    expected = 2.7 * GWH_PER_SPEED * 7 * 1.5**0.25
    assert result.existing.modelled_aep_gwh == pytest.approx(expected, rel=1e-4)


def test_a_farms_own_mean_speed_follows_the_profile_in_a_sweep(farm):
    site = {"alpha": 0.25, "measured": [60, 80], "displacement": 20}
    result = run(site, farm | {"long_term_mean_speed": 9}, sweep={"heights": [120, 140]})
    expected = 2.7 * GWH_PER_SPEED * 9 * np.array([1, 1.2**0.25])
    assert [point.modelled_aep_gwh for point in result.sweep] == pytest.approx(expected, rel=1e-5)


def test_another_shear_method_and_missing_losses_are_flagged(farm, write_campaign):
    del farm["losses"]
    result = run({"campaign": write_campaign(), "shear_method": "mean"}, farm)
    assert warned(result, "calibrated for per-record shear")
    assert warned(result, "its AEP is gross")


def test_the_aep_of_a_weibull_distribution_matches_scipy(farm, tmp_path):
    speeds, power = [3, 8, 12, 25], [0, 900, 2000, 2000]
    pd.DataFrame({"speed": speeds, "power_kw": power}).to_csv(tmp_path / "c.csv", index=False)
    site = {"alpha": 0, "measured": [60, 80], "long_term_mean_speed": 9, "weibull_k": 1.7}
    (group,) = run(site, farm | {"power_curve": str(tmp_path / "c.csv")}).existing.groups

    def gross(mean):
        wind = weibull_min(1.7, scale=mean / weibull_min(1.7).mean())
        return 3 * 8760e-6 * wind.expect(lambda u: np.interp(u, speeds, power), lb=3, ub=25)

    assert group.gross_aep_gwh == pytest.approx(gross(9), rel=1e-4)
    assert group.sensitivity == pytest.approx(np.log(gross(9.09) / gross(8.91)) / 0.02, rel=2e-3)


@pytest.mark.parametrize(("mean", "doubtful"), [(8.4, False), (11, True)])
def test_screening_uses_the_closed_forms_and_says_when_they_fail(mean, doubtful):
    farm = {"hub_height": 80, "rated_power_kw": 2000, "rated_speed": 12, "turbines": 5, "losses": 0}
    result = run({"alpha": 0.2, "measured": [60, 80], "long_term_mean_speed": mean}, farm)
    factor = 0.3 * (1 + np.tanh(np.pi * (mean / 0.886227 / 12 - 0.707107)))
    assert result.existing.modelled_aep_gwh == pytest.approx(87.6 * factor, rel=1e-5)
    assert warned(result, "where the screening formulas hold") == doubtful


def test_an_aep_that_does_not_answer_to_the_wind_is_refused():
    farm = {"hub_height": 80, "rated_power_kw": 2000, "rated_speed": 3, "turbines": 5}
    with pytest.raises(InputError, match="does not rise with the wind"):
        run({"alpha": 0.2, "measured": [60, 80], "long_term_mean_speed": 9}, farm)


def test_a_curve_without_any_wind_speed_is_refused(farm):
    with pytest.raises(InputError, match=r"existing: .*site\.long_term_mean_speed"):
        run({"alpha": 0.2, "measured": [60, 80]}, farm)


@pytest.mark.parametrize("curve", ["DOE_GE_1.5MW_77.csv", "Vestas V112-3.0 MW.wtg"])
def test_gross_aep_on_a_real_mast_agrees_with_windpowerlib(real_campaigns, real_samples, curve):
    power_output = pytest.importorskip("windpowerlib.power_output")
    (path,), campaign = real_samples.glob(f"*/{curve}"), real_campaigns / "brightwind_demo.csv.gz"
    if path.suffix == ".csv":
        speeds, kw = pd.read_csv(path).to_numpy().T[:2]
    else:
        xpath = ".//PerformanceTable[@AirDensity='1.225']//DataPoint"
        points = pd.read_xml(path, xpath=xpath, parser="etree")
        speeds, kw = points["WindSpeed"], points["PowerOutput"] / 1000
    table = pd.read_csv(campaign, index_col=0, parse_dates=True)[["ws_60", "ws_80"]].dropna()
    low, top = table.to_numpy().T
    times_over = (
        pd.Series(1 / table.index.days_in_month).groupby(table.index.month).transform("sum")
    )
    windy = (low > 3) & (top > 3)
    alpha = np.full(len(top), np.nan)
    alpha[windy] = np.log(top[windy] / low[windy]) / np.log(80 / 60)
    hub = top * (120 / 80) ** np.where(windy, alpha, np.nanmean(alpha))
    expected = (
        np.average(power_output.power_curve(hub, speeds, kw), weights=1 / times_over) * 8760e-6
    )

    site = {"campaign": str(campaign), "measured": [60, 80]}
    result = run(site, {"hub_height": 120, "power_curve": str(path), "turbines": 1})
    assert result.existing.groups[0].gross_aep_gwh == pytest.approx(expected, rel=1e-4)


def test_named_losses_multiply_and_are_kept_with_the_capacity(farm):
    site = {"alpha": 0, "measured": [60, 80], "long_term_mean_speed": 8}
    losses = {"wakes": 0.1, "availability": 0.05}
    (group,) = run(site, farm | {"losses": losses}).existing.groups
    assert group.modelled_aep_gwh == pytest.approx(3 * GWH_PER_SPEED * 8 * 0.855, rel=1e-5)
    assert (group.losses, group.turbines, group.capacity_mw) == (losses, 3, 18)


def test_a_hub_speed_of_the_users_own_has_no_bias_unless_a_power_law_gave_it(farm):
    site = {"alpha": 0.3, "measured": [60, 80], "parameters": "open2026"}
    farm["long_term_mean_speed"] = 8
    own, said = (run(site, farm | keys).existing for keys in ({}, {"from_power_law": True}))
    bias = joint_errors(Site(0.3, (60, 80)), 120, "open2026").mean[0]
    assert own.prior.p50_gwh == pytest.approx(2.7 * GWH_PER_SPEED * 8, rel=1e-5)
    assert said.prior.p50_gwh / own.prior.p50_gwh == pytest.approx(1 / (1 + bias), abs=5e-4)
    assert own.prior.uncertainty == pytest.approx(said.prior.uncertainty, rel=1e-3)


def test_a_sweep_corrects_only_what_the_power_law_adds_to_an_own_speed(farm):
    site = {"alpha": 0.3, "measured": [60, 80], "parameters": "open2026"}
    result = run(site, farm | {"long_term_mean_speed": 8}, sweep={"heights": [120, 160]})
    low, high = 1 + joint_errors(Site(0.3, (60, 80)), (120, 160), "open2026").mean
    ratios = [point.prior.p50_gwh / point.modelled_aep_gwh for point in result.sweep]
    assert ratios == pytest.approx([1, low / high], abs=5e-4)
