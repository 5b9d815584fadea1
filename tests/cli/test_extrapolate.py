import json

import pandas as pd
import pytest
from readers.simulated import write


@pytest.fixture
def path(tmp_path):
    rows = ["2021-01-01 00:00Z,4,5,6", "2021-01-01 00:10Z,5,,8", "2021-01-01 00:20Z,9,10,11"]
    return write(tmp_path / "mast.csv", ["time,ws_20,ws_40,ws_80", *rows])


@pytest.mark.parametrize("name", ["hub.csv", "hub.csv.gz", "hub.parquet"])
def test_the_series_keeps_every_stamp(cli, path, tmp_path, name):
    result = cli("extrapolate", path, "--hub", 160, "--hub", 80, "-o", tmp_path / name, "--json")
    report = json.loads(result.stdout)
    assert report["hubs"][0] == {"height": 160, "mean_speed": pytest.approx(9.65), "valid": 2}
    assert (report["measured"], report["notes"]) == ([40, 80], [])
    if name.endswith("parquet"):
        table = pd.read_parquet(tmp_path / name)
    else:
        table = pd.read_csv(tmp_path / name, index_col="timestamp", parse_dates=True)
    assert table["ws_160"].tolist() == pytest.approx([7.2, float("nan"), 12.1], nan_ok=True)
    assert table.index[1] == pd.Timestamp("2021-01-01 00:10Z")


@pytest.mark.parametrize("other", [("--method", "log"), ("--fit", "all"), ("--reference", "line")])
def test_other_methods_say_that_the_error_model_is_not_theirs(cli, path, other):
    assert "calibrated for per-record" in cli("extrapolate", path, "--hub", 99, *other).stdout


def test_bad_input_exits_with_2_and_writes_nothing(cli, path, tmp_path):
    before = path.read_bytes()
    for arguments, message in [
        (("--measured", 40, 40, "-o", tmp_path / "a.csv"), "equal"),
        (("--hub", "nan", "-o", tmp_path / "a.csv"), "finite"),
        (("--measured", 20, 40, "--fit", "all"), "Give one of them"),
        (("--method", "best"), "--method must be one of"),
        (("-o", tmp_path / "a.doc"), "must end in"),
        (("-o", path), "one of the input files"),
    ]:
        result = cli("extrapolate", path, "--hub", 99, *arguments)
        assert (result.exit_code, result.stdout) == (2, "")
        assert message in result.stderr
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)
