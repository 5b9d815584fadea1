import json

import numpy as np
import pytest
from readers.simulated import wind

from shearwise import InputError, read_campaign
from shearwise.campaigns.campaign import describe

TABLE = wind(8).assign(wd_80=[339, 340, 360, 0, 20, 21, 180, 200])


def kept(table=TABLE, **options):
    return np.flatnonzero(read_campaign(table, **options).speeds.notna().any(axis=1)).tolist()


@pytest.mark.parametrize(
    ("sectors", "records"),
    [
        ("340-20", [0, 5, 6, 7]),
        ((340, 20), [0, 5, 6, 7]),
        (["20-340"], [2, 3]),
        (["0-20", (170.5, 180)], [0, 1, 5, 7]),
        (["200-360"], [4, 5, 6]),
    ],
)
def test_a_sector_runs_clockwise_and_holds_both_ends(sectors, records):
    assert kept(exclude_sectors=sectors) == records


def test_the_nearest_vane_with_a_value_judges_and_no_direction_is_set_aside():
    table = TABLE.assign(wd_40=[10, 100, 100, 100, 100, 10, np.nan, 100])
    table.iloc[[1, 5, 6], 3] = np.nan
    campaign = read_campaign(table, exclude_sectors=["340-20"])
    assert np.flatnonzero(campaign.speeds[40].notna()).tolist() == [0, 1, 7]
    assert describe(campaign)["speeds"][0]["set_aside"] == {"excluded sector": 4, "no direction": 1}
    assert "50.0% of the records" in campaign.warnings[0]


def test_a_lidars_direction_comes_last_where_its_speed_was_set_aside():
    table = TABLE.assign(wd_40=np.arange(100, 108), avail_80=[100, 10, *[100] * 6])
    assert kept(table, exclude_sectors=["340-20"]) == [0, 1, 5, 6, 7]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (TABLE.iloc[:, :3], {"exclude_sectors": ["10-20"]}, "no valid wind direction"),
        (TABLE, {"exclude_sectors": ["0-360"]}, "no direction, or all"),
        (TABLE, {"exclude_sectors": ["10-400"]}, "from 0 to 360"),
        (TABLE, {"exclude_sectors": ["north"]}, "from 0 to 360"),
        (TABLE, {"exclude_sectors": ["100-50"]}, "no record lies outside"),
        (TABLE, {"exclude_sectors": ["10-20"], "clean": False}, "cleaning, which is off"),
    ],
)
def test_sectors_that_cannot_be_meant_are_refused(table, options, message):
    with pytest.raises(InputError, match=message):
        read_campaign(table, **options)


def test_the_flag_may_be_repeated(cli, tmp_path):
    TABLE.to_csv(tmp_path / "a.csv")
    flags = ["--exclude-sector", "340-20", "--exclude-sector", "170-190", "--json"]
    facts = json.loads(cli("inspect", tmp_path / "a.csv", *flags).stdout)
    assert facts["speeds"][0]["set_aside"] == {"excluded sector": 5}
