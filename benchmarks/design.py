"""What a real design asks for: peaks and frequencies over two spans, combinations, and a span table."""

import tempfile
import time
import tomllib
from pathlib import Path

import numpy as np
import two_spans
from harness import against_peer, report
from layerwise import FIELDS, time_over
from startup import python
from workloads import laminates, table_study

import interply as ip
from interply.cli.commands import EXAMPLES

AT, DENSITY = 0.45, 2e-9
PEAKS = ["span_deflection", "layer_max_bending_stress", "layer_max_shear_stress", "max_interface_traction"]


def over_two_spans(arrays, variables):
    study = table_study(arrays, "layerwise", variables=variables)
    study["beam"]["supports"], study["loads"][0]["pressure"] = [{"at": 0}, {"at": AT}, {"at": 1}], 1
    study["beam"]["bearing"] = 0
    for material in study["materials"].values():
        material["density"] = DENSITY
    return study


def against(work, study, cases, peer, few):
    against_peer(work, "NumPy", lambda: ip.run(study), cases, peer, few, 3)


def frequencies(layers, cases=100_000, few=8192):
    arrays = laminates(layers, cases)
    study, columns = over_two_spans(arrays, ["natural_frequency"]), [each[:few].T.copy() for each in arrays.values()]

    def peer():
        return np.hstack(
            two_spans.in_blocks(two_spans.frequencies, 256, *columns, DENSITY * columns[0].sum(axis=0), at=AT)
        )

    np.testing.assert_allclose(ip.run(study).natural_frequency[:few], peer().T, rtol=5e-5)
    against(f"three frequencies over two spans, {layers} layers", study, cases, peer, few)


def peaks(layers, cases=20_000, few=2048):
    arrays = laminates(layers, cases)
    study, columns = over_two_spans(arrays, PEAKS), [each[:few].T.copy() for each in arrays.values()]

    def peer():
        return [
            np.vstack(each) for each in zip(*two_spans.in_blocks(two_spans.peaks, 32, *columns, at=AT), strict=True)
        ]

    ours = ip.run(study)
    for name, sampled in zip(PEAKS, peer(), strict=True):
        # The peer's samples never pass a peak, and mostly reach it.
        ratios = ours[name].values[:few] / sampled
        assert ratios.min() > 1 - 1e-3 and np.median(ratios) < 1 + 1e-3, name
    against(f"each layer's, joint's and bay's peak, {layers} layers", study, cases, peer, few)


def combinations(name, variables, cases):
    one = table_study(laminates(5, cases), "layerwise", variables=variables)
    one["beam"]["supports"] = [{"at": at} for at in (0, 0.3, 0.7, 1)]
    one["beam"]["bearing"] = 0
    uniform, point = one["loads"][0], {"kind": "point", "force": 1, "at": 0.5}
    loads = [uniform | {"case": "G"}, uniform | {"case": "Q", "pattern": True}, point | {"case": "P"}]
    sums = {f"C{each}": f"{1 + each / 20} G + {1.5 - each / 10} Q + {each / 10} P" for each in range(10)}
    time_over(f"ten combinations, {name}: time over one load", one | {"loads": loads, "combinations": sums}, one, 4)


def span_table(entries=100):
    """The timber guide's floor over three equal spans: the longest that passes, by ply and imposed load."""
    text = EXAMPLES["timber_panel"].read_text("utf-8")
    text = text.replace('spans = ["4 m", "5 m"]', 'spans = ["=L", "=L", "=L"]').replace('"3 kPa"', '"=q"')
    text = text.replace("creep = 0\n", 'creep = 0\nL = "4 m"\nq = "3 kPa"\n').replace(
        'variables = ["deflection", "reaction"]', ""
    )
    text += '\n[find]\nlargest = "L"\nfrom = "1 m"\nto = "12 m"\n'
    assert "find" in tomllib.loads(text)
    ranges = {"ply": ("20 mm", "45 mm"), "q": ("1.5 kPa", "5 kPa")}
    settings = {
        "one": ["ply=30 mm"],
        "table": [
            f'{name}={{ from = "{low}", to = "{high}", count = {entries} }}' for name, (low, high) in ranges.items()
        ],
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "floor.toml").write_text(text, "utf-8")
        seconds = {}
        for name, values in settings.items():
            start = time.perf_counter()
            python(folder, "off", "-m", "interply", "run", "floor.toml", *(f"--set={each}" for each in values))
            seconds[name] = time.perf_counter() - start
    work, detail = (
        f"a span table of {entries**2:,} entries: time over the first run of one",
        f"{seconds['table']:.0f} s",
    )
    report(work, seconds["table"] / seconds["one"], at_most=10, detail=detail)


def main():
    for layers in (3, 8):
        frequencies(layers)
        peaks(layers)
    studies = (over_two_spans(laminates(layers, 2000), PEAKS) for layers in (100, 24))
    time_over("those peaks: 100 layers over 24", *studies, 100 / 24 * 1.2)
    combinations("deflection, moment and shear force", ["deflection", "moment", "shear_force"], 20_000)
    combinations("four fields", FIELDS, 4000)
    combinations("the largest values", PEAKS, 4000)
    span_table()
