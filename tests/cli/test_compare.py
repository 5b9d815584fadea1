import json

import pytest
from readers.simulated import plain, wind, write


@pytest.fixture
def path(tmp_path):
    return write(tmp_path / "mast.csv", plain(wind(200, (40, 60, 80, 100))))


def test_json_ranks_every_method(cli, path):
    report = json.loads(cli("compare", path, "--json").stdout)
    assert (report["format_version"], report["hidden"], report["spread_height"]) == (1, 100, 150)
    # Six methods by three fits by two starts, six from the line, and three log laws.
    assert len(report["methods"]) == 45
    assert report["methods"][0]["rmse"] == min(row["rmse"] for row in report["methods"])


def test_text_has_its_caveats_and_a_plot(cli, path, tmp_path):
    heights = ["--height", 40, "--height", 60, "--height", 80]
    text = cli("compare", path, *heights, "--plot", tmp_path / "a.svg").stdout
    for words in ("80 m predicted from 40, 60 m", "autocorrelation", "calibrated for per-record"):
        assert words in text
    assert "<svg" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_two_heights_are_too_few(cli, path):
    result = cli("compare", path, "--height", 40, "--height", 60)
    assert result.exit_code == 2
    assert "three heights or more" in result.stderr
