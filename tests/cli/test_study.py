import json
import shutil
from pathlib import Path

import pandas as pd
import pytest


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = Path(__file__).parents[1] / "stored" / "study_v1.toml"
    return Path(shutil.copy(source, "study.toml"))


def test_the_answer_is_printed_for_people(cli, study):
    result = cli("study", study)
    assert result.exit_code == 0
    assert "53.88 GWh (P90)" in " ".join(result.stdout.split())


def test_json_and_every_file_hold_the_same_result(cli, study):
    files = ["-o", "out.json", "--budget", "budget.csv", "--report", "report.html"]
    printed = json.loads(cli("study", study, "--json", "--draws", 5000, "--seed", 7, *files).stdout)
    assert printed["repowered"][0]["conditioned"]["p90_gwh"] == pytest.approx(53.88, rel=1e-3)
    assert (printed["draws"], printed["seed"]) == (5000, 7)
    assert json.loads(Path("out.json").read_text()) == printed
    assert len(pd.read_csv("budget.csv")) == 12
    assert "53.88 GWh (P90)" in Path("report.html").read_text(encoding="utf-8")


def test_warnings_go_to_standard_error(cli, study):
    study.write_text(study.read_text().split("[[uncertainty]]")[0])
    result = cli("study", study, "--json")
    assert "Warning: The budget is incomplete" in result.stderr
    assert json.loads(result.stdout)["warnings"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--budget", "missing/budget.csv"], "does not exist"),
        (["-o", "study.toml"], "must end in .json"),
        (["--draws", 5], "draws must be a whole number from 2,000"),
        (["--seed", -1], "seed must be"),
    ],
)
def test_bad_options_write_nothing(cli, study, arguments, message):
    result = cli("study", study, "--report", "report.html", *arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert list(Path().iterdir()) == [study]


def test_an_input_is_never_overwritten(cli, study):
    study.write_text(study.read_text().replace("alpha = 0.25", 'campaign = "mast.csv"'))
    Path("mast.csv").write_text("precious")
    assert "one of the input files" in cli("study", study, "--budget", "mast.csv").stderr
    assert Path("mast.csv").read_text() == "precious"


def test_one_screen_holds_the_answer_and_full_adds_the_rest(cli, study):
    short, full = (cli("study", study, *flags).stdout.splitlines() for flags in ([], ["--full"]))
    assert (len(short) <= 24, max(map(len, short)) <= 100) == (True, True)
    assert full[2 - len(short) :] == short[2:]
    assert {"Gross to net (GWh a year)", "Assumptions"} <= set(full) - set(short)
