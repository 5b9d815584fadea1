import numpy as np
import pytest
from readers.simulated import speeds, wind

from shearwise import InputError, ShearwiseWarning
from shearwise.campaigns.campaign import describe
from shearwise.readers import read_campaign

TABLE = wind(500)


def set_aside(table, **options):
    facts = describe(read_campaign(table, **options))
    return {
        row["column"]: row["set_aside"]
        for row in facts["speeds"] + facts["directions"]
        if row["set_aside"]
    }


def test_each_fault_is_counted_under_its_reason():
    table = TABLE.copy()
    table.iloc[0:3, 0] = [-2, 80, 9999]
    table.iloc[10:22, 1] = 6.5
    table.iloc[30:50, 2] = 0.0
    table.iloc[60:100, 3] = 123.0
    table.iloc[5, 3] = 400
    with pytest.warns(ShearwiseWarning, match="2 impossible, 6 excluded, 12 stuck, 20 dead"):
        found = set_aside(table, exclude=["2021-03-16T00:00/2021-03-16T00:50@60"])
    assert found == {
        "ws_40": {"missing-value code": 1, "impossible": 2},
        "ws_60": {"excluded": 6, "stuck": 12},
        "ws_80": {"dead": 20},
        "wd_80": {"impossible": 1, "stuck": 40},
    }
    assert set_aside(table, clean=False) == {"ws_40": {"missing-value code": 1}}


def test_a_calm_at_all_heights_stays_until_it_has_lasted_half_a_day():
    table = TABLE.copy()
    table.iloc[:71, :3] = 0.35
    assert set_aside(table) == {}
    table.iloc[71, :3] = 0.35
    assert set_aside(table) == {f"ws_{height}": {"dead": 72} for height in (40, 60, 80)}


def test_whole_numbers_and_repeated_hours_are_not_stuck():
    rounded = TABLE.round()
    rounded.iloc[:20, 0] = 7
    assert set_aside(rounded) == {}
    assert set_aside(TABLE.iloc[::6].reindex(TABLE.index).ffill()) == {}


def test_a_profile_that_never_changes_is_kept_but_doubted():
    with pytest.warns(ShearwiseWarning, match="no speed ever changes"):
        assert set_aside(TABLE.assign(ws_40=5, ws_60=6, ws_80=7)) == {}


def test_signed_directions_are_turned_and_signed_speeds_refused():
    signed = TABLE.assign(wd_80=(TABLE["wd_80"] + 180) % 360 - 180)
    np.testing.assert_allclose(read_campaign(signed).directions[80], TABLE["wd_80"])
    with pytest.raises(InputError, match="component of the wind"):
        read_campaign(TABLE.assign(ws_80=TABLE["ws_80"] - 8))


@pytest.fixture
def booms():
    table = TABLE.drop(columns="wd_80")
    return (table * 0.98).add_suffix("_S").join(table.add_suffix("_N"))


def test_one_side_is_used_at_all_heights_whatever_the_column_order(booms):
    for table in (booms, booms.iloc[:, ::-1]):
        with pytest.warns(ShearwiseWarning, match="The N side was used throughout"):
            np.testing.assert_array_equal(read_campaign(table).speeds, speeds(TABLE))
    chosen = read_campaign(booms, boom="s")
    np.testing.assert_array_equal(chosen.speeds, speeds(TABLE) * 0.98)
    assert (chosen.warnings, describe(chosen)["boom"]) == ((), "S")


def test_a_dead_sensor_moves_every_height_to_the_other_side(booms):
    booms.iloc[200:, booms.columns.get_loc("ws_80_N")] = 0
    np.testing.assert_array_equal(read_campaign(booms).speeds, speeds(TABLE) * 0.98)


def test_sensors_off_the_chosen_side_are_spoken_of(booms):
    table = booms.assign(ws_100=TABLE["ws_80"], ws_20_S=TABLE["ws_40"])
    campaign = read_campaign(table, boom="N")
    assert list(campaign.speeds) == [40, 60, 80, 100]
    assert "no sensor at 20 m" in campaign.warnings[0]
    assert "on top of the mast" in campaign.warnings[1]
    with pytest.warns(ShearwiseWarning, match="not all on one side"):
        read_campaign(booms[["ws_40_S", "ws_80_N"]])


def test_a_lidar_and_a_mast_never_share_a_profile():
    table = TABLE.add_prefix("Lidar_").join(wind(500, (30, 50)).add_prefix("Mast_"))
    with pytest.warns(ShearwiseWarning, match="more than one instrument"):
        default = read_campaign(table)
    assert (default.instrument, list(default.speeds)) == ("lidar", [40, 60, 80])
    assert list(read_campaign(table, instrument="mast").speeds) == [30, 50]
