import json

import numpy as np
import pytest

from shearwise import InputError, ShearwiseWarning
from shearwise.energy.power_curves import read_power_curve

TABLE = "Wind speed [m/s],Power [kW]\n3,0\n8,1000\n12,2000\n25,2000\n"


def wtg(*tables, cut_out=25):
    body = "".join(
        f'<PerformanceTable AirDensity="{density}">'
        f'<StartStopStrategy LowSpeedCutIn="3" HighSpeedCutOut="{cut_out}"/><DataTable>'
        + "".join(
            f'<DataPoint WindSpeed="{speed}" PowerOutput="{kw * 1000}"/>'
            for speed, kw in ((3, 0), (8, at_8), (12, 2000), (25, 2000))
        )
        + "</DataTable></PerformanceTable>"
        for density, at_8 in tables
    )
    return f'<?xml version="1.0" encoding="UTF-8"?><Generator>{body}</Generator>'


@pytest.fixture
def read(tmp_path):
    def run(text, suffix=".csv", density=1.225, encoding="utf-8", **options):
        (tmp_path / f"curve{suffix}").write_text(text, encoding=encoding)
        return read_power_curve(tmp_path / f"curve{suffix}", density, **options)

    return run


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        "power_mw,ws\n2,25\n2,12\n1,8\n0,3\n",
        "Wind Speed (m/s),Power (W),Cp [-],,\n3,0,0,,\n8,1e6,.4,,\n12,2e6,.3,,\n25,2e6,.1,,\n,,\n",
        "v;P [kW];Power coefficient\n3,0;0;0\n8,0;1000;0,4\n12,0;2000;0,3\n25,0;2000;0,1\n",
        "An invented turbine\n" + TABLE,
    ],
)
def test_tables_in_any_layout_give_the_same_curve(read, text):
    assert read(text)(np.array([2, 5.5, 10, 25, 25.01])) == pytest.approx([0, 500, 1500, 2000, 0])


def test_thin_air_shifts_the_curve_but_not_the_cut_out(read):
    with pytest.warns(ShearwiseWarning, match="long way"):
        curve = read(TABLE, density=0.729, table_density=1.0)
    assert curve(np.array([8 / 0.9, 25, 25.1])) == pytest.approx([1000, 2000, 0])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(("density", "kw"), [(1.1, 900), (1.2, 1000), (1.175, 975)])
def test_a_wtg_is_interpolated_between_its_densities(read, encoding, density, kw):
    curve = read(wtg((1.2, 1000), (1.1, 900)), ".wtg", density, encoding)
    assert curve(np.array([8])) == pytest.approx([kw])


def test_a_wtg_stops_at_its_own_cut_out(read):
    assert read(wtg((1.225, 1000), cut_out=20), ".wtg")(np.array([20, 21])).tolist() == [2000, 0]


def test_several_modes_at_one_density_are_flagged(read):
    with pytest.warns(ShearwiseWarning, match="The first is used"):
        assert read(wtg((1.225, 1000), (1.225, 800)), ".wtg")(np.array([8])) == [1000]


@pytest.mark.parametrize(
    ("text", "suffix", "message"),
    [
        (TABLE.replace(" [kW]", ""), ".csv", "has no unit"),
        (TABLE.replace("kW", "W"), ".csv", "Check the unit"),
        (TABLE.replace("m/s", "mph"), ".csv", "not in m/s"),
        (TABLE.replace("8,1000", "8,"), ".csv", "lacks a number"),
        (TABLE.replace("8,1000", "8,-9999"), ".csv", "missing-value"),
        (TABLE.replace("1000", "950").replace("2000", "2.000"), ".csv", "thousands"),
        (TABLE + TABLE.split("\n", 1)[1], ".csv", "stand twice"),
        ("ws,power a kW,power b kW\n3,0,0\n8,900,800\n25,900,800\n", ".csv", "exactly one power"),
        (wtg(), ".wtg", "no PerformanceTable"),
        (wtg((1.2, 1000))[:-20], ".wtg", "not valid XML"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', ".wtg", "entities"),
    ],
)
def test_bad_curves_are_refused_by_name(read, text, suffix, message):
    with pytest.raises(InputError, match=f"curve{suffix}: .*{message}"):
        read(text, suffix)


def test_real_turbine_files_give_every_table(real_samples):
    expected = json.loads((real_samples / "expected.json").read_text())
    for path in (real_samples / "wasp_wtg").iterdir():
        for table in expected[f"wasp_wtg/{path.name}"]["tables"]:
            curve = read_power_curve(path, table["air_density"])
            assert len(curve.speeds) == table["points"]
            assert curve.power_kw.max() == pytest.approx(table["max_power_w"] / 1000)
