import json
import lzma

import numpy as np
import pandas as pd
import pytest
from readers import simulated
from readers.simulated import speeds, wind, write

from shearwise import InputError
from shearwise.campaigns.campaign import describe
from shearwise.readers import read_campaign

TABLE = wind(40)


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("latin-1", "\r\n"), ("utf-16", "\r\n")]
)
@pytest.mark.parametrize(
    ("layout", "name", "instrument", "zone", "mark"),
    [
        (simulated.windcube_v2, "WindCube v2", "lidar", "+01:00", "end"),
        (simulated.windcube_v1, "WindCube v1", "lidar", "", "end"),
        (
            lambda t: simulated.windcube_v1(t, "Altitudes AGL (m)"),
            "WindCube v1",
            "lidar",
            "",
            "end",
        ),
        (simulated.zx, "ZX CSV", "lidar", "+00:00", "start"),
        (lambda t: simulated.zx(t, ";", "%d.%m.%Y %H:%M"), "ZX CSV", "lidar", "+00:00", "start"),
        (simulated.toa5, "Campbell TOA5", "mast", "", None),
        (simulated.nrg, "NRG SymphoniePRO", "mast", "-06:00", None),
        (simulated.windographer, "Windographer", None, "", "end"),
        (simulated.fugro, "Fugro SEAWATCH", "lidar", "+00:00", None),
        (simulated.plain, "text table", None, "", None),
    ],
)
def test_each_layout_is_known_by_its_content(
    tmp_path, layout, name, instrument, zone, mark, encoding, newline
):
    campaign = read_campaign(write(tmp_path / "lidar.dat", layout(TABLE), encoding, newline))
    facts = describe(campaign)
    assert (facts["format"], facts["instrument"], facts["stamps_mark"]) == (name, instrument, mark)
    assert facts["first"] == f"2021-03-14T00:00:00{zone}"
    assert list(campaign.speeds) == [40, 60, 80]
    np.testing.assert_array_equal(campaign.speeds, speeds(TABLE))
    np.testing.assert_array_equal(campaign.directions[80], TABLE["wd_80"])
    assert campaign.warnings == ()


def test_low_availability_is_set_aside_in_a_compressed_windcube_file(tmp_path):
    lines = simulated.windcube_v2(TABLE[:30]) + simulated.windcube_v2(TABLE[30:], 79)[6:]
    path = tmp_path / "day.1.sta.7z"
    path.write_bytes(lzma.compress("\n".join(lines).encode("latin-1"), lzma.FORMAT_ALONE))
    facts = describe(read_campaign(path))
    assert (facts["name"], facts["speeds"][0]["set_aside"]) == ("day.1", {"low availability": 10})
    for options in ({"clean": False}, {"min_availability": 0.79}):
        assert read_campaign(path, **options).speeds.notna().all(axis=None)
    shifted = read_campaign(path, height_offset=1.5).speeds.count()
    assert shifted.to_dict() == {41.5: 30, 61.5: 30, 81.5: 30}


def test_a_zx_counter_overrules_the_customary_day_first(tmp_path):
    header = "Time and Date,Timestamp (s),Horizontal Wind Speed (m/s) at 80m"
    for date in ("01/05/2020", "05/01/2020"):
        path = write(tmp_path / "zx.csv", [header, f"{date} 00:00:00,656294400,7.5"])
        assert read_campaign(path).speeds.index[0] == pd.Timestamp("2020-05-01")


def test_a_sodar_export_uses_its_units_row_and_quality(tmp_path):
    lines = [
        "Simulated sodar",
        "Date and Time,40m Wind Speed,40m Wind Vert,Quality (Station Height 40m),60m Wind Speed",
        ",km/h,km/h,%,km/h",
        "2021-01-01 00:00,18,1,99,36",
        "2021-01-01 00:10,27,1,20,54",
    ]
    campaign = read_campaign(write(tmp_path / "sodar.csv", lines))
    np.testing.assert_allclose(campaign.speeds, [[5, 10], [np.nan, 15]])


def test_real_samples_give_their_counts_and_means(real_samples):
    expected = json.loads((real_samples / "expected.json").read_text())
    series = {name: one for name, one in expected.items() if "channels" in one and name != "_rules"}
    assert len(series) == 19
    for name, one in series.items():
        if not one["heights"]:
            with pytest.raises(InputError, match="--column NAME=HEIGHT"):
                read_campaign(real_samples / name)
            continue
        facts, cleaned = (
            describe(read_campaign(real_samples / name, clean=c)) for c in (False, True)
        )
        assert facts["records"] == one["rows"], name
        if "first" in one:
            assert (facts["first"][:19], facts["last"][:19]) == (one["first"], one["last"]), name
            assert facts["step_seconds"] == one["step_seconds"], name
        assert [s["height"] for s in facts["speeds"]] == [h for h in one["heights"] if h != 4], name
        for ours, kept in zip(facts["speeds"], cleaned["speeds"], strict=True):
            (channel,) = (
                c
                for c in one["channels"]
                if c["height_m"] == ours["height"] and ours["column"].startswith(c["column"])
            )
            for found, wanted in ((ours, channel), (kept, channel.get("filtered"))):
                if wanted:
                    assert found["valid"] == wanted["valid"], (name, channel)
                if wanted and wanted["valid"]:
                    assert found["mean_speed"] == pytest.approx(wanted["mean"], abs=6e-5), name


def test_real_samples_in_their_other_forms(real_samples):
    day = real_samples / "windcube_sta" / "lidar.z06.00.20201201.000000.sta"
    pd.testing.assert_frame_equal(read_campaign(f"{day}.7z").speeds, read_campaign(day).speeds)
    assert len(read_campaign(real_samples / "zx_csv").speeds) == 288
    mast = read_campaign(real_samples / "table" / "pcwg_dataset_2.dat", instrument="mast")
    assert list(mast.speeds) == [43, 71.5, 96, 100]
    logger = read_campaign(
        real_samples / "toa5" / "20220822_-_20220825.dat", columns={"WS_ms_Avg": 3}, clean=False
    )
    assert logger.speeds[3].mean() == pytest.approx(0.7774, abs=5e-5)
