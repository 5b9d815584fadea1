"""A program written against the first release still runs, and gives that release's values.

A value may change only where it was wrong. Name it in `CORRECTED`, with the reason.
"""

import json

import first_release
import matplotlib.pyplot as plt
import pytest

VALUES = json.loads((first_release.STORED / "first_release_values.json").read_text("utf-8"))
CORRECTED = {}


@pytest.mark.parametrize("part", first_release.PARTS, ids=lambda part: part.__name__)
def test_the_first_releases_program_gives_the_same_values(part, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first_release.write_files(tmp_path)
    found = first_release.flat(part())
    plt.close("all")
    # An optimiser stops at slightly different points on other platforms.
    tolerance = 1e-3 if part is first_release.calibration else 1e-6
    for key, then in VALUES[part.__name__].items():
        expected = CORRECTED.get(part.__name__ + key, then)
        assert found[key] == pytest.approx(expected, rel=tolerance, abs=1e-12), key
