import pytest

from shearwise.report.figures import blank_axes, save_figure


@pytest.mark.filterwarnings("error")
def test_a_letter_that_the_usual_font_lacks_is_drawn_in_another(tmp_path):
    ax = blank_axes()
    # DejaVu Sans lacks this hiragana; the STIX fonts that come with Matplotlib have it.
    title = ax.set_title("wakes の")
    save_figure(ax.figure, tmp_path / "plot.png")
    assert len(title.get_fontfamily()) == 2
