"""Fields along the beam, profiles and the sketch, as an engineer draws them."""

import numpy as np
import pytest
from matplotlib.text import Text
from stacks import assert_close

import interply as ip
from interply.analysis.sketch import sketch
from interply.analysis.wording import duration_words
from interply.study.study import load_study

SCREWS = {"slip_modulus": "14 kN/mm", "spacing": "300 mm"}


def floor(loads, joint=None, **changes):
    layers = [
        {"material": "timber", "thickness": "240 mm", "width": "120 mm"},
        {"material": "concrete", "thickness": "70 mm", "width": "600 mm"},
    ]
    return {
        "model": "layerwise",
        "materials": {"timber": {"E": "12 GPa", "G": "600 MPa"}, "concrete": {"E": "33 GPa", "nu": 0.2}},
        "beam": {"span": "6 m", "state": "plane_stress"},
        "layup": {"layers": layers, "interfaces": {"connector": SCREWS, "gap": "20 mm"} | (joint or {})},
        "loads": loads,
        "output": {"variables": ["shear_force", "bending_stress"], "units": {"length": "mm", "force": "kN"}},
    } | changes


@pytest.fixture(scope="module")
def under_a_point():
    return ip.run(floor([{"kind": "point", "force": "10 kN", "at": 0.37}]))


def test_a_field_is_over_length_and_exact_at_a_jump(under_a_point):
    axes = ip.plot(under_a_point, "shear_force").axes[0]
    x, shear = max((line.get_data() for line in axes.lines), key=lambda data: len(data[0]))
    assert axes.get_xlabel() == "position along the beam [m]"
    assert_close(np.abs(shear[np.isclose(x, 2.22, 0, 1e-9)]), [6.3, 3.7], 1e-9)
    assert axes.collections[-1].get_offsets()[:, 0].tolist() == [0, 6]


def test_a_result_that_was_changed_is_drawn_as_it_is(under_a_point):
    doubled = under_a_point.assign(
        shear_force=under_a_point.shear_force.copy(data=2 * under_a_point.shear_force.values)
    )
    with pytest.warns(UserWarning, match="only at the stations"):
        axes = ip.plot(doubled, "shear_force").axes[0]
    assert_close(max(np.abs(line.get_ydata()).max() for line in axes.lines), 12.6, 1e-9)


def test_a_profile_shows_the_gap(under_a_point):
    axes = ip.plot(under_a_point, "bending_stress", at={"station": 0.5}).axes[0]
    heights = np.concatenate([line.get_ydata() for line in axes.lines if len(line.get_ydata()) > 2])
    assert_close(np.nanmax(heights), 330, 1e-12)
    assert not ((heights > 240.01) & (heights < 259.99)).any()


def test_a_sketch_keeps_the_typed_units_and_tells_screws_from_a_crack():
    patches = [
        {"from": 0, "to": "1.5 m", "connector": SCREWS | {"spacing": "100 mm"}},
        {"from": 0.5, "to": 0.6, "stiffness": 0},
    ]
    figure = sketch(load_study(floor([{"kind": "uniform", "line": "1.0 klf"}], {"patches": patches})))
    texts = [each.get_text() for each in figure.findobj(Text)]
    assert "1 kip/ft" in texts and "joint 1: a crack, from 3 m to 3.6 m" in texts
    assert "joint 1: connectors of 14 kN/mm at 100 mm, from 0 m to 1.5 m" in texts


@pytest.mark.parametrize(
    "seconds, words", [(3, "3 s"), (600, "10 min"), (86_400, "1 day"), (1e7, "3.8 months"), (1.57788e9, "50 years")]
)
def test_durations_in_words(seconds, words):
    assert duration_words(seconds) == words
