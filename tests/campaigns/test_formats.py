import json
import lzma

import netCDF4
import numpy as np
import pandas as pd
import pytest
from campaigns import simulated
from campaigns.simulated import speeds, wind, write

from shearwise import InputError
from shearwise.campaigns import read_campaign
from shearwise.campaigns.inspection import describe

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


def netcdf(path, kind="NETCDF4", name="wind_speed", unit="m s-1", turned=False):
    with netCDF4.Dataset(path, "w", format=kind) as data:
        data.createDimension("time", 40)
        data.createDimension("height", 3)
        time = data.createVariable("time", "f8", ("time",))
        time.units, time[:] = "Seconds since 2021-03-14 01:00:00 +1:00", np.arange(40) * 600
        data.createVariable("height", "f4", ("height",))[:] = [40, 60, 80]
        axes = ("height", "time") if turned else ("time", "height")
        values = speeds(TABLE).copy()
        values[0, 0] = -9999
        flags = np.zeros((40, 3))
        flags[1, 1], flags[2, 2] = 1, 2
        for title, content in ((f"max_{name}", values + 5), (name, values), ("qc", flags)):
            variable = data.createVariable(title, "f8", axes, fill_value=-9999)
            variable.units, variable[:] = unit, content.T if turned else content
        data[name].ancillary_variables = "qc"
        data["qc"].flag_masks, data["qc"].flag_assessments = [1, 2], "Bad Indeterminate"
    return path


@pytest.mark.parametrize(
    "form", [{}, {"kind": "NETCDF3_CLASSIC", "name": "Vhm"}, {"turned": True}], ids=str
)
def test_netcdf_gives_speeds_by_time_and_height(tmp_path, form):
    campaign = read_campaign(netcdf(tmp_path / "a.nc", **form))
    expected = speeds(TABLE).copy()
    expected[0, 0] = expected[1, 1] = np.nan
    np.testing.assert_array_equal(campaign.speeds, expected)
    assert campaign.speeds.index.equals(TABLE.index.tz_localize("UTC"))


def test_a_damaged_classic_netcdf_file_is_refused(tmp_path):
    data = netcdf(tmp_path / "a.nc", "NETCDF3_CLASSIC").read_bytes()
    for damaged in (data[:-100], data[:12] + b"\x7f\xff\xff\xff" + data[16:]):
        (tmp_path / "a.nc").write_bytes(damaged)
        with pytest.raises(InputError, match="cannot be read as netCDF"):
            read_campaign(tmp_path / "a.nc")


def test_netcdf_without_usable_speeds_says_so(tmp_path):
    with pytest.raises(InputError, match="one variable of mean wind speed"):
        read_campaign(netcdf(tmp_path / "a.nc", name="humidity"))
    with pytest.raises(InputError, match="no known speed unit"):
        read_campaign(netcdf(tmp_path / "b.nc", unit="furlongs"))


def point(name, height, *columns):
    configs = [
        {
            "date_from": start,
            "date_to": end,
            "height_m": 1,
            "measurement_units_id": "m/s",
            "column_name": [{"column_name": column, "statistic_type_id": "avg"}],
        }
        for column, start, end in columns
    ]
    kind = {"measurement_type_id": "wind_speed", "logger_measurement_config": configs}
    return {"name": name, "height_m": height, **kind}


@pytest.fixture
def model(tmp_path):
    swap = "2021-03-14T02:00:00"
    points = [
        point("Low40", 41.5, ("ws_40", "2021-01-01", swap), ("ws_60", swap, None)),
        point("Mid60", 58, ("ws_60", "2021-01-01", swap), ("ws_40", swap, None)),
    ]
    station = {"measurement_station_type_id": "mast", "measurement_point": points}
    return write(tmp_path / "model.json", [json.dumps({"measurement_location": [station]})])


def test_task_43_follows_points_that_swap_columns(tmp_path, model):
    table = write(tmp_path / "mast.csv", simulated.plain(TABLE))
    expected = np.vstack([speeds(TABLE)[:12, :2], speeds(TABLE)[12:, 1::-1]])
    for campaign in (
        read_campaign(table, metadata=model),
        read_campaign([table, model]),
        read_campaign(tmp_path),
    ):
        assert (list(campaign.speeds), campaign.instrument) == ([41.5, 58], "mast")
        np.testing.assert_array_equal(campaign.speeds, expected)
        assert "'ws_80'" in campaign.warnings[0]


def test_task_43_also_knows_columns_by_their_points(model):
    campaign = read_campaign(TABLE.set_axis(["Low40", "Mid60", "a", "b"], axis=1), metadata=model)
    assert list(campaign.speeds) == [41.5, 58]
    np.testing.assert_array_equal(campaign.speeds, speeds(TABLE)[:, :2])


def test_task_43_that_does_not_fit_is_refused(model):
    with pytest.raises(InputError, match="belong together"):
        read_campaign(wind(9, (10, 20)), metadata=model)
    with pytest.raises(InputError, match="Give the table too"):
        read_campaign(model)
    for text, message in (("{", "not JSON"), ("{}", "lacks 'measurement_location'")):
        with pytest.raises(InputError, match=message):
            read_campaign(TABLE, metadata=write(model, [text]))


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


def test_real_task_43_samples(real_samples):
    folder = real_samples / "iea43"
    files = [folder / "demo_data.csv", folder / "demo_data_iea43_wra_data_model.json"]
    means = read_campaign(files, clean=False).speeds.mean().to_dict()
    assert means == pytest.approx({40: 6.7427, 60: 7.0336, 80: 7.4987}, abs=5e-5)
    assert describe(read_campaign(files, boom="S"))["speeds"][2]["set_aside"]["dead"] >= 11_583
    lidar = read_campaign(list(folder.glob("*floating*")), clean=False)
    assert (lidar.instrument, lidar.speeds.count().to_dict()) == ("lidar", {40: 1601, 50: 1584})
