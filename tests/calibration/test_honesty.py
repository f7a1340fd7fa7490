"""A fit says when it is wrong, and stays quiet when it is not. All readings are synthetic."""

import re
import tomllib

import numpy as np
import pytest
from bar import SAG, bar
from scipy import signal
from stacks import UNIFORM, study

import interply as ip
from interply.calibration import anchors

LOADS = np.linspace(10, 600, 60)


def fit(sags, loads=LOADS, **readings):
    return ip.calibrate(bar(**readings), {"P [N]": loads, "midspan_deflection [mm]": sags})


def noise(seed, count=60, memory=0.0):
    white = np.random.default_rng(seed).normal(size=count + 2000)
    return 0.002 * np.sqrt(1 - memory**2) * signal.lfilter([1], [1, -memory], white)[2000:]


def remedy(result):
    return tomllib.loads(re.search(r"  \[readings.*\n.*", result.report)[0])["readings"]


@pytest.mark.parametrize("error", [0.1, 1e-5 * np.maximum(LOADS - 300, 0) ** 2], ids=["zero offset", "yielding"])
def test_a_systematic_misfit_is_named_and_its_remedy_works(error):
    sags = SAG * LOADS + error + noise(0)
    first = fit(sags)
    assert first.E_verdict == "systematic misfit" and "misfit is systematic" in first.report
    assert ("offset" in str(remedy(first))) == np.isscalar(error)
    mended = fit(sags, **remedy(first))
    assert mended.E_verdict == "determined" and mended.E_lower < 40 < mended.E_upper
    assert not np.isscalar(error) or mended.midspan_deflection_offset.item() == pytest.approx(0.1, abs=0.002)


@pytest.mark.parametrize("closes", [20, 50])
def test_slack_at_the_start_is_named_and_its_remedy_works(closes):
    sags = SAG * LOADS + 0.3 * (1 - np.exp(-LOADS / closes)) + noise(0)
    first = fit(sags)
    assert first.E_verdict == "systematic misfit" and "slack" in first.report
    mended = fit(sags, **tomllib.loads(re.search(r"  \[readings\](\n.+){3}", first.report)[0])["readings"])
    assert mended.E_verdict == "determined" and mended.E.item() == pytest.approx(40, rel=2e-3)


def test_a_drift_shows_in_the_order_of_the_rows():
    loads = np.random.default_rng(0).permutation(LOADS)
    assert "in the order of the rows" in " ".join(
        fit(SAG * loads + np.linspace(-0.02, 0.02, 60) + noise(1), loads).report.split()
    )


@pytest.mark.slow
@pytest.mark.parametrize(("count", "growing"), [(12, False), (60, False), (60, True)])
def test_clean_readings_seldom_raise_the_alarm(count, growing):
    loads = np.linspace(10, 600, count)
    fits = [fit(SAG * loads + noise(seed, count) * (loads / 100 if growing else 1), loads) for seed in range(150)]
    assert sum(each.E_verdict != "determined" for each in fits) <= 3


@pytest.mark.slow
@pytest.mark.parametrize(("memory", "white"), [(0, 0), (0.9, 0), (0.99, 0), (0.98, 1)])
def test_intervals_of_long_correlated_records_cover_the_truth(memory, white):
    loads, trials = np.linspace(10, 600, 3000), 150
    fits = [
        fit(SAG * loads + noise(seed, 3000, memory) + white * noise(seed + trials, 3000), loads)
        for seed in range(trials)
    ]
    assert sum(each.E_lower < 40 < each.E_upper for each in fits) >= 0.9 * trials
    assert sum(each.E_verdict != "determined" for each in fits) <= 0.02 * trials
    # Nor are they needlessly wide.
    assert np.median([each.E_standard_error for each in fits]) < 1.3 * np.std([each.E for each in fits])


@pytest.mark.parametrize("columns", [{"Time [s]": LOADS / 7, "Load [N]": LOADS}, {"Load": LOADS}, {"x": LOADS}, {}])
def test_a_record_whose_load_is_ignored_is_refused(columns):
    with pytest.raises(ip.StudyError, match="nothing in those rows changes the model") as refused:
        ip.calibrate(bar(), {"midspan_deflection [mm]": SAG * LOADS + noise(0), **columns})
    assert not columns or f"'{list(columns)[-1]}'" in str(refused.value)


def test_true_repeats_still_fit():
    for count in (3, 8, 40):
        sags = np.sort(0.5 + 25 * noise(count, count))
        result = ip.calibrate(bar(), {"specimen": np.arange(count), "midspan_deflection [mm]": sags})
        assert result.E.item() == pytest.approx(40 * 0.5 / sags.mean())


def test_a_long_record_gives_what_computing_every_row_gives(monkeypatch):
    def content(K, L, **more):
        return study(interfaces={"stiffness": "=K"}, loads=[UNIFORM], span="=L", parameters={"K": K, "L": L}, **more)

    # Over decades, the first nodes are too few.
    for spans in (np.linspace(40, 90, 3000), np.geomspace(1, 2000, 3000)):
        sags = ip.run(content(30.0, spans)).midspan_deflection.values
        readings = {
            "L": spans,
            "midspan_deflection": sags * (1 + noise(0, 3000)),
            "midspan_deflection_sigma": 0.002 * sags,
        }
        with monkeypatch.context() as patch:
            short = ip.calibrate(content(1.0, 80, fit={"K": {}}), readings)
            patch.setattr(anchors, "FEW_ROWS", 10**6)
            full = ip.calibrate(content(1.0, 80, fit={"K": {}}), readings)
        for name in ("K", "K_lower", "K_upper"):
            assert abs(short[name] - full[name]) < 0.05 * full.K_standard_error
