"""The mean profile, checked on concurrent records."""

import numpy as np
import pytest
from readers.simulated import wind

from shearwise import read_campaign
from shearwise.campaigns.campaign import describe

TABLE = wind(400, (40, 60, 80, 100)).iloc[:, :4]


def test_a_height_that_cannot_belong_is_named_and_left_out():
    campaign = read_campaign(TABLE.assign(ws_80=TABLE["ws_80"] * 1.9))
    assert len(campaign.warnings) == 1
    assert "at 80 m cannot belong" in campaign.warnings[0]
    profile = describe(campaign)["profile"]
    assert (profile["left_out"], profile["alpha_heights"]) == ([80], [60, 100])


@pytest.mark.parametrize(
    ("table", "doubt"),
    [
        (TABLE[["ws_60", "ws_80"]].set_axis(["ws_80", "ws_60"], axis=1), "falls with height"),
        (TABLE[["ws_60", "ws_80"]] * [1, 1.94], "rises faster"),
    ],
)
def test_two_heights_that_make_no_likely_profile_are_named(table, doubt):
    (warning,) = read_campaign(table).warnings
    assert doubt in warning
    assert "at 60 m" in warning
    assert "at 80 m" in warning


def test_a_height_that_lacks_the_windy_records_does_not_fall():
    table = TABLE[["ws_60", "ws_80"]].copy()
    table.loc[table["ws_80"] > 9, "ws_80"] = np.nan
    campaign = read_campaign(table)
    assert campaign.speeds[80].mean() < 0.9 * campaign.speeds[60].mean()
    assert not campaign.warnings
    low, top = table.dropna().mean()
    profile = describe(campaign)["profile"]
    assert profile["alpha"] == pytest.approx(np.log(top / low) / np.log(80 / 60))
    assert np.divide(*profile["mean_speeds"]) == pytest.approx(low / top)


def test_files_of_one_sensor_each_join_with_no_word_unless_they_never_meet(tmp_path):
    for name, column in wind(400).items():
        column.to_csv(tmp_path / f"{name}.csv")
    campaign = read_campaign(tmp_path)
    np.testing.assert_array_equal(np.hstack([campaign.speeds, campaign.directions]), wind(400))
    assert not campaign.warnings
    assert not any("repeated" in note for note in describe(campaign)["notes"])
    TABLE["ws_40"].shift(5, "min").to_csv(tmp_path / "late.txt")
    apart = read_campaign([tmp_path / "late.txt", tmp_path / "ws_80.csv"])
    assert "too few records in common" in apart.warnings[0]


def test_the_shared_faults_are_named(real_cases):
    bad = read_campaign(real_cases / "real" / "cases99_bad_sensor.csv")
    assert "at 40 m cannot belong" in bad.warnings[0]
    assert bad.site().measured == (30, 50)


@pytest.mark.slow
def test_no_real_campaign_raises_a_false_alarm(real_campaigns):
    paths = sorted(real_campaigns.rglob("*.csv.gz"))
    assert paths
    for path in paths:
        warnings = " ".join(read_campaign(path).warnings)
        assert "mean speed" not in warnings, path
        assert "steps" not in warnings, path
