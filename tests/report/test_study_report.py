import hashlib
import tomllib
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

from shearwise import InputError
from shearwise.report.figures import blank_axes
from shearwise.report.study_plots import plot_budget, plot_exceedance, plot_profile, plot_sweep
from shearwise.report.study_report import study_report
from shearwise.repowering import run_study


class Page(HTMLParser):
    def __init__(self, result, folder):
        super().__init__()
        self.tags, self.text = [], ""
        study_report(result, folder / "report.html")
        self.feed((folder / "report.html").read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def study():
    path = Path(__file__).parents[1] / "stored" / "study_v1.toml"
    return tomllib.loads(path.read_text())


def test_names_stay_text_and_every_number_has_its_source(study, tmp_path):
    name = r"<script>$\nonsense$"
    study["title"] = study["repowered"][0]["name"] = study["uncertainty"][0]["name"] = name
    study["sweep"] = {"heights": [120, 130]}
    study["lidar"] = {"components": {"calibration": 0.02, name: 0.01}, "class_number": 3}
    study["roughness"] = {"z0": 0.1, "rix": 0.01, "geometric_std": 1.5, "latitude": -40}
    result = run_study(study, draws=10_000)
    page = Page(result, tmp_path)
    assert ("script" in page.tags, page.tags.count("img")) == (False, 5)
    assert "<script>" not in result._repr_html_()
    for text in (name, "open2026", "class number 3", "a RIX of 1.0%", "drag law", "Monte Carlo"):
        assert text in page.text


def test_an_incomplete_budget_is_said_before_any_table(study, tmp_path):
    del study["uncertainty"]
    study["existing"] = {"hub_height": 80, "modelled_aep_gwh": 30, "sensitivity": 2}
    text = Page(run_study(study), tmp_path).text
    assert text.index("budget is incomplete") < text.index("Net AEP (GWh")
    assert "with production" not in text


def test_the_exceedance_curves_pass_through_both_p90s(study):
    ax = blank_axes()
    assert plot_exceedance(run_study(study), "130 m", ax=ax) is ax
    curves = [line.get_data() for line in ax.lines[::2]]
    at_90 = [np.interp(90, chance[::-1], energy[::-1]) for energy, chance in curves]
    assert at_90 == pytest.approx([53.37, 53.88], rel=1e-3)


def test_the_budget_bars_add_up_in_squares(study):
    bars = plot_budget(run_study(study), ax=blank_axes()).containers
    assert [np.linalg.norm(row.datavalues) for row in bars] == pytest.approx([7.46, 4.46], abs=0.01)


def test_the_profile_removes_the_bias_from_the_power_law(study):
    study["site"]["long_term_mean_speed"] = 7
    power_law, corrected, _ = plot_profile(run_study(study), ax=blank_axes()).lines
    at_130 = [np.interp(130, *line.get_data()[::-1]) for line in (power_law, corrected)]
    assert at_130 == pytest.approx(7 * (130 / 80) ** 0.25 / np.array([1, 1.013438]), rel=1e-4)


def test_plots_of_what_the_study_lacks_are_refused(study):
    result = run_study(study)
    with pytest.raises(InputError, match="no sweep"):
        plot_sweep(result)
    with pytest.raises(InputError, match="130 m"):
        plot_budget(result, "140 m")


def test_the_page_names_each_input_with_its_hash(study_file, tmp_path):
    text = Page(run_study(study_file), tmp_path).text
    assert hashlib.sha256(study_file.read_bytes()).hexdigest() in text
    assert text.index("Assumptions") < text.index("SHA-256") < text.index("Credits")
