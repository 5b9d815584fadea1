import json

import numpy as np
import pytest
from readers.simulated import wind

EXAMPLE = ["--alpha", 0.25, "--measured", 60, 80, "--hub", 100, "--hub", 130]


def test_the_table_shows_the_worked_example_in_percent(cli):
    result = cli("errors", *EXAMPLE)
    for text in ("mazoyer2024", "+0.69%", "2.05%", "-2.69% to +4.07%", "0.951", "0.72%"):
        assert text in result.stdout
    assert (result.exit_code, result.stderr) == (0, "")


def test_json_holds_fractions_and_warnings_stay_off_standard_output(cli):
    result = cli("errors", *EXAMPLE, "--instrument", "mast", "--no-shared-measurement", "--json")
    content = json.loads(result.stdout)
    assert content["std"] == pytest.approx([0.020534, 0.022860], abs=1e-6)
    assert content["pairs"][0]["difference_std"] == pytest.approx(0.0101, abs=5e-5)
    assert result.stderr == f"Warning: {content['warnings'][0]}\n"


def test_a_real_lidar_gives_the_reference_figures(cli, real_campaigns):
    file = real_campaigns / "pcwg2_lidar.csv.gz"
    result = cli("errors", file, "--measured", 59, 79, "--hub", 99, "--hub", 129, "--json")
    content = json.loads(result.stdout)
    assert content["site"]["alpha"] == pytest.approx(0.22201, abs=5e-6)
    assert content["mean_speed"] == pytest.approx([10.3863, 11.0416], abs=5e-5)


def test_every_real_campaign_runs_under_the_default_and_the_profile_set(cli, real_campaigns):
    files = sorted(real_campaigns.rglob("*.csv.gz"))
    assert len(files) == 21
    for file in files:
        content = json.loads(cli("errors", file, "--hub", 120, "--hub", 160, "--json").stdout)
        beside = content["profile2026"]
        low, high = np.divide(beside["speeds"], np.add(1, beside["mean"]))
        assert 1 < high / low < 1.2, file.name


PROFILE = ["--profile", "40=5.9", "--profile", "60=6,6", "--profile", "80=7.0", "--hub", 100]


def test_profile2026_stands_beside_the_default_unless_a_set_is_named(cli):
    default = json.loads(cli("errors", *PROFILE, "--json").stdout)
    named = json.loads(cli("errors", *PROFILE, "--parameters", "profile2026", "--json").stdout)
    assert (default["parameters"], default["profile2026"]) == ("mazoyer2024", named)
    assert named["speeds"] == pytest.approx([7 * 1.25 ** (np.log(7 / 6.6) / np.log(80 / 60))])
    assert "profile2026," in cli("errors", *PROFILE).stdout
    assert "profile2026," not in cli("errors", *PROFILE, "--parameters", "mazoyer2024").stdout


def test_a_tall_campaign_is_read_with_its_own_options(cli, tmp_path):
    wind(500).to_csv(tmp_path / "mast.csv")
    lidar = wind(500, (40, 80, 120, 160)).rename(columns={"ws_160": "top"})
    lidar.to_csv(tmp_path / "lidar.csv")
    flags = [tmp_path / "mast.csv", "--hub", 160, "--parameters", "profile2026", "--json"]
    tall = ["--tall", tmp_path / "lidar.csv", "--tall-instrument", "lidar", "--tall-read"]
    columns = "columns={ws_40=40, ws_80=80, top=160}"
    result = cli("errors", *flags, *tall, columns, "--tall-read", "exclude_sectors=10-50")
    assert json.loads(result.stdout)["profile"]["tall"]["heights"] == [40, 80, 160]
    assert "Did you mean timezone?" in cli("errors", *flags, *tall, "time_zone=UTC").stderr


@pytest.mark.parametrize("hubs", [[100], [100, 130], [70, 80], [80, 130]])
def test_a_plot_is_written_for_any_hubs(cli, tmp_path, hubs):
    flags = [part for hub in hubs for part in ("--hub", hub)]
    assert cli("errors", *EXAMPLE[:5], *flags, "--plot", tmp_path / "a.png").exit_code == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_sample_reports_a_seed_that_repeats_it(cli, tmp_path):
    first = cli("sample", *EXAMPLE, "-n", 20_000, "-o", tmp_path / "a.npy", "--json")
    seed = json.loads(first.stdout)["seed"]
    cli("sample", *EXAMPLE, "-n", 20_000, "-o", tmp_path / "b.npy", "--seed", seed)
    draws = np.load(tmp_path / "a.npy")
    assert (draws == np.load(tmp_path / "b.npy")).all()
    assert draws.std(axis=0) == pytest.approx([0.020534, 0.022860], rel=0.04)


FILES = {
    "empty.csv": "",
    "one.csv": "time,ws_80\n2020-01-01 00:00,5\n2020-01-01 00:10,6\n",
    "apart.csv": "time,ws_60,ws_80\n2020-01-01 00:00,5,\n2020-01-01 00:10,,6\n",
}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--alpha 0.2 --measured 80 80", "equal"),
        ("--alpha 0.2 --measured -60 80", "positive"),
        ("--alpha 0.2 --measured 60 nan", "finite"),
        ("--alpha 0.2 --measured 60 80 --u 2", "0.02 for 2%"),
        ("--alpha 0.2 --measured 60 80 --seed -1", "seed"),
        ("--alpha 0.2 --measured 60 80 --day-first", "none was given"),
        ("--alpha 0.2", "--measured 60 80"),
        ("one.csv --alpha 0.2", "not both"),
        ("--alpha 0.2 --profile 60=6", "not both"),
        ("--profile 60=6", "2 to 200 heights"),
        ("--profile 60:6 --profile 80:7", "HEIGHT=SPEED"),
        ("--profile 60=6 --profile 60.0=7", "twice"),
        ("--profile 6=60 --profile 7=80", "each height [m] first"),
        ("--profile 60=6 --profile 80=7 --measured 40 80", "no speed there"),
        ("--profile 60=6 --profile 80=7 --tall one.csv", "none was given"),
        ("absent.csv", "absent.csv: no such file"),
        ("empty.csv", "empty"),
        ("one.csv", "height"),
        ("apart.csv", "concurrent"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(cli, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    result = cli("sample", *arguments.split(), "--hub", 100, "-o", "draws.csv")
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr
    assert {path.name for path in tmp_path.iterdir()} == set(FILES)


def test_units_survive_in_the_help(cli):
    assert all(unit in cli("errors", "--help").stdout for unit in ("[m]", "[m/s]", "[fraction]"))
