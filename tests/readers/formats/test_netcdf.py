import netCDF4
import numpy as np
import pytest
from readers.simulated import speeds, wind

from shearwise import InputError
from shearwise.readers import read_campaign

TABLE = wind(40)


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
    assert campaign.speeds.index.equals(TABLE.index.tz_localize("UTC").as_unit("ns"))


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
