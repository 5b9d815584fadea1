import re
import shutil

import pytest

from shearwise import InputError
from shearwise.repowering import run_study


@pytest.fixture
def edited(study_file, tmp_path):
    def run(old, new, encoding="utf-8"):
        text = study_file.read_text()
        assert old in text
        (tmp_path / "study.toml").write_bytes(text.replace(old, new, 1).encode(encoding))
        return run_study(tmp_path / "study.toml")

    return run


@pytest.mark.parametrize("spelling", ['"2.5%"', '"2.5 %"', '"2,5%"'])
def test_a_percentage_is_its_fraction(edited, spelling):
    assert edited("0.025", spelling).repowered[0].budget[2].existing == pytest.approx(0.025)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(edited, encoding):
    option = edited('"130 m"\n', '"Höhe 130"\r\n', encoding).repowered[0]
    assert (option.name, round(option.final.p90_gwh, 2)) == ("Höhe 130", 53.88)


def test_paths_are_relative_to_the_study_file(edited, write_campaign, tmp_path):
    (tmp_path / "data").mkdir()
    shutil.move(write_campaign(), tmp_path / "data")
    result = edited("alpha = 0.25", 'campaign = "data/mast.csv"\nread.instrument = "lidar"')
    assert (result.site.alpha, result.site.instrument) == (pytest.approx(0.25), "lidar")


def test_every_site_option_reaches_the_model(edited):
    keys = 'instrument = "mast"\nz0_eff = 0.3\ndisplacement = 10\nu = "3%"\ncopula = "frank"'
    errors = edited("[site]", f'[site]\nparameters = "kelly2019"\n{keys}').repowered[0].errors
    site = errors.site
    assert (site.instrument, site.z0_eff, site.displacement, site.u) == ("mast", 0.3, 10, 0.03)
    assert (errors.parameters.name, errors.copula) == ("kelly2019", "frank")


@pytest.mark.parametrize("line", ["{} = 1", "[{}]", "[[ {} ]]", "x = {{ y = 1, {} = 1 }}"])
@pytest.mark.parametrize("part", ["a", '"a.b"', " 'a' "])
def test_a_key_of_thousands_of_parts_is_refused_before_it_is_parsed(edited, line, part):
    with pytest.raises(InputError, match="line 1 has a key with more than the limit of 32"):
        edited("[site]", line.format(".".join([part] * 30_000)) + "\n[site]")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("hub_height = 130", "hub_hieght = 130", "repowered[1].hub_hieght is not a known key. Did"),
        ("[site]", "[sight]", "Did you mean site?"),
        ("[[repowered]]", "[repowered]", "headed [[repowered]]"),
        ("[existing]", "[[existing]]", "existing must be one table"),
        ("[site]", "format_version = 3\nnew = 1\n[site]", "Upgrade shearwise"),
        ("existing = 0.025", "existing = 2.5", "Give a fraction: 0.025"),
        ("existing = 0.025", "existing = 2.5%", "not valid TOML"),
        ("existing = 0.025", 'existing = "45%"', "45% is above the limit of 30%"),
        ("existing = 0.025", "existing = -0.025", "uncertainty[1].existing: the value cannot be"),
        ("existing = 0.025", "existing = nan", "finite number"),
        ("existing = 0.025", "existing = true", "finite number"),
        ("correlation = 0.8", "correlation = 80", "uncertainty[2].correlation: must be from -1"),
        ("correlation = 0.8", "", "uncertainty[2].correlation is missing"),
        ('kind = "wind"', 'kind = "speed"', "'wind' or 'energy'"),
        ('"wakes"', '"Measurement"', "already in the budget, from site.u"),
        ('"wakes"', '"power curve"', "are named 'power curve'"),
        ("repowered = 0.025", 'repowered = {"135 m" = 0.02}', "exactly the options ['130 m']"),
        ("sensitivity = 1.6", "", "modelled_aep_gwh needs sensitivity"),
        ("sensitivity = 1.6", "sensitivity = 1.6\nlosses = 0.1", "losses cannot be used with"),
        ("operational_uncertainty = 0.015", "", "needs operational_uncertainty"),
        ("= 28.5", "= 28500", "in GWh"),
        ("hub_height = 100", "hub_height = 50", "existing: at 50 m: the hub is below"),
        ("alpha = 0.25", "", "either campaign, or alpha and measured"),
        ("alpha = 0.25", 'alpha = 0.25\ncampaign = "a.csv"', "alpha cannot be used with campaign"),
        ("alpha = 0.25", 'campaign = "none.csv"', "none.csv: no such file"),
        ("alpha = 0.25", 'campaign = "a.csv"\nread.dayfirst = true', "Did you mean day_first?"),
        ("[60, 80]", "[80]", "exactly two measured heights"),
        ("[site]", '[site]\nparameters = "mazoyer"', "site.parameters:"),
        (
            "[site]",
            '[reference]\npath = "a"\n[site]',
            "reference.path is not a known key. Did you mean file?",
        ),
        (
            "[site]",
            '[site]\ntall.file = "a"',
            "site.tall.file is not a known key. Did you mean campaign?",
        ),
        ("[site]", "[site]\nexclude_sectors = []", "put it under [site.read]"),
        ("[site]", '[production]\nfile = "a"\n[site]', "It belongs under [existing]"),
        ("[site]", "[site]\nformat_version = 2", "It belongs at the top of the file"),
        ("[site]", "[site]\nprofile = {40 = 6, 60 = 7}", "alpha cannot be used with profile"),
        ("[site]", '[reference]\nfile = "a"\n[site]', "nothing to correct here"),
        ("= 0.015", '= 0.015\nproduction.file = "a"', "with [existing.production], which derives"),
        ("= 0.8", '= 0.8\ncategory = "wakes"', "Did you mean plant performance?"),
        ("= 0.8", '= 0.8\nseen_by_production = "no"', "must be true or false"),
        ("= 0.8", "= 0.8\ncorrelation_range = [0, 0.5]", "must hold the correlation"),
        ("= 1.6", '= 1.6\nguessed = ["turbines"]', "which this table does not give"),
        ("[site]", "sweep.heights = [40]\n[site]", "sweep.heights: at 40 m"),
        ("[site]", "monte_carlo.draws = 1e12\n[site]", "monte_carlo.draws must be a whole number"),
    ],
)
def test_a_fault_is_named_with_its_file_and_key(edited, old, new, message):
    with pytest.raises(InputError, match=r"(?s)study\.toml: .*" + re.escape(message)):
        edited(old, new)


def test_a_stored_study_of_version_2_keeps_its_meaning(study_file):
    result = run_study(study_file.with_name("study_v2.toml"))
    own, screening = result.repowered
    assert (result.parameters.name, result.missing_categories) == ("profile2026", ())
    assert own.prior.p50_gwh == pytest.approx(60)
    assert screening.modelled_aep_gwh / screening.groups[0].gross_aep_gwh == pytest.approx(0.8924)
    # By hand, under a set that takes the 80 m mean as exact: production sees the measurement, the
    # flow and the wakes, but neither the long-term wind nor the future.
    seen = 1.9**2 * 2 * 0.02**2 + 0.02**2 + 0.015**2
    both = 1.9 * 1.6 * (0.02**2 + 0.8 * 0.02 * 0.025) + 0.5 * 0.02 * 0.025
    found = own.parameter_sets["mazoyer2024"].conditioned
    assert found.p50_gwh == pytest.approx(60 * 0.95 ** (both / seen))
