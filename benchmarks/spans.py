"""Continuous beams: their cost over one span's, and against PyCBA in a loop."""

import numpy as np
from harness import against_peer
from layerwise import FIELDS, time_over
from pycba import BeamAnalysis
from workloads import laminates, table_study

import interply as ip


def over(spans, layers, model, cases, **output):
    study = table_study(laminates(layers, cases), model, **output)
    study["beam"]["supports"] = [{"at": at} for at in np.linspace(0, 1, spans + 1)]
    study["beam"] |= {"bearing": 0} if spans > 1 else {}
    return study


def against_pycba(cases=1_000_000, few=200):
    """Three unequal spans. PyCBA computes the fewest points along each that it can."""
    random = np.random.default_rng(0)
    lengths, stiffness, load = (
        random.uniform(3, 8, (3, cases)),
        random.uniform(1e4, 1e5, cases),
        random.uniform(5, 20, cases),
    )
    study = {
        "model": "zigzag",
        "tables": {"beam": dict(zip("abc", lengths, strict=True)) | {"EI": stiffness, "q": load}},
        "materials": {"rod": {"E": "=12 * EI", "G": "inf"}},
        "beam": {"spans": ["=a", "=b", "=c"], "state": "plane_stress"},
        "layup": {"layers": [{"material": "rod", "thickness": 1}]},
        "loads": [{"kind": "uniform", "line": "=q"}],
        "output": {"variables": ["reaction"]},
    }

    def peer():
        reactions = []
        for case in range(few):
            loads = [[span, 1, load[case]] for span in (1, 2, 3)]
            beam = BeamAnalysis(lengths[:, case].tolist(), stiffness[case], [-1, 0] * 4, loads)
            beam.analyze(4)
            reactions.append(beam.beam_results.R)
        return reactions

    np.testing.assert_allclose(ip.run(study).reaction[:few], peer(), atol=1e-8)
    against_peer("reactions of three spans", "PyCBA", lambda: ip.run(study), cases, peer, few, 1000)


def main():
    outputs = {"four fields": {"variables": FIELDS}, "four maxima": {"variables": [f"max_{each}" for each in FIELDS]}}
    for model, layers, cases in (("zigzag", 3, 50_000), ("layerwise", 5, 10_000)):
        for name, output in outputs.items():
            studies = (over(spans, layers, model, cases, **output) for spans in (2, 1))
            time_over(f"{model}, {name}: two spans over one", *studies, 4)
        studies = (over(count - 1, layers, model, cases, variables=["reaction", "deflection"]) for count in (20, 5))
        time_over(f"{model}: 20 supports over 5", *studies, 16)
    against_pycba()
