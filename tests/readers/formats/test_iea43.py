import json

import numpy as np
import pytest
from readers import simulated
from readers.simulated import speeds, wind, write

from shearwise import InputError
from shearwise.campaigns.campaign import describe
from shearwise.readers import read_campaign

TABLE = wind(40)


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


def test_real_task_43_samples(real_samples):
    folder = real_samples / "iea43"
    files = [folder / "demo_data.csv", folder / "demo_data_iea43_wra_data_model.json"]
    means = read_campaign(files, clean=False).speeds.mean().to_dict()
    assert means == pytest.approx({40: 6.7427, 60: 7.0336, 80: 7.4987}, abs=5e-5)
    assert describe(read_campaign(files, boom="S"))["speeds"][2]["set_aside"]["dead"] >= 11_583
    lidar = read_campaign(list(folder.glob("*floating*")), clean=False)
    assert (lidar.instrument, lidar.speeds.count().to_dict()) == ("lidar", {40: 1601, 50: 1584})
