"""A model is one object, and every method of one gives the same answer."""

from dataclasses import replace

import numpy as np
import pytest
from stacks import FIELDS, HEAT, POINT, SUPPORTS, UNIFORM, assert_close, study

import interply as ip
from interply.mechanics.inputs.rules import ProblemError
from interply.mechanics.models import MODELS
from interply.mechanics.models.layerwise import model as layerwise
from interply.mechanics.models.model import Method, Model, PreparedSection
from interply.mechanics.sections.section import Section


class Bonded(Model):
    """Euler and Bernoulli's beam: the whole of a new model."""

    name = "bonded"

    def prepare(self, structure):
        return PreparedSection(structure, Section.without_patterns(structure.stack))

    def refusals(self, beam, loads):
        yield from super().refusals(beam, loads)
        if beam.state == "strip":
            yield ProblemError("state", "the bonded model has no strip")


@pytest.fixture
def bonded(monkeypatch):
    monkeypatch.setitem(MODELS, "bonded", Bonded())
    content = study([("steel", 2.0), ("steel", 4.0)], [1.0], model="bonded", span="=L", gradients=["L"])
    return content | {"parameters": {"L": [100.0, 200.0]}}


def test_a_new_model_is_swept_and_differentiated(bonded):
    bonded["output"]["variables"] = ["max_deflection", "buckling_load"]
    results, bending = ip.run(bonded), 210000 * 6**3 / 12
    assert_close(results.max_deflection, 5 * 0.1 * results.L**4 / (384 * bending), 1e-12)
    assert_close(results.d_max_deflection_d_L, 4 * results.max_deflection / results.L, 1e-12)
    assert_close(results.buckling_load, np.pi**2 * bending / results.L**2, 1e-12)
    assert results.attrs["method"].startswith("bonded: closed form")


def test_a_new_model_is_in_solve_and_refuses_by_name(bonded, float64):
    beam = ip.Beam(100, [ip.Layer(ip.Material.isotropic(12.0, 0.3), 1)], state="plane_stress")
    assert ip.solve(beam, ip.PointLoad(48.0, 0.5), "bonded").midspan_deflection() == pytest.approx(1e6)
    with pytest.raises(ValueError, match="has no strip"):
        ip.solve(replace(beam, state="strip"), ip.PointLoad(48.0, 0.5), "bonded")
    bonded["output"]["variables"] = ["opening"]
    with pytest.raises(ip.StudyError, match='opening needs model = "exact"'):
        ip.run(bonded)


@pytest.mark.parametrize(
    "count", [n if n in (1, 2, 7) else pytest.param(n, marks=pytest.mark.slow) for n in range(1, 13)]
)
def test_every_method_agrees_with_every_other(count, monkeypatch):
    random, cases = np.random.default_rng(count), 12
    table = {f"K{joint}": random.choice([0, np.inf, *10 ** random.uniform(-3, 5, 6)], cases) for joint in range(count)}
    table |= {f"t{layer}": random.uniform(0.3, 3, cases) for layer in range(count)}
    names = random.choice(["steel", "alloy", "glass", "foam", "carbon"], count)
    layers = [(str(name), f"=t{layer}", 0, random.uniform(1, 3)) for layer, name in enumerate(names)]
    joints = [f"=K{joint}" for joint in range(count - 1)]
    content = study(layers, joints, [UNIFORM, POINT, HEAT], FIELDS, model="layerwise", tables={"case": table}, span=200)
    content["beam"]["supports"] = [*SUPPORTS, [{"at": 0.1}, {"at": 0.6}, {"at": 1}]][count % 7]
    # Heat makes the shear at an end grow without bound as a joint stiffens.
    content["output"]["stations"] = [0.02, 0.2, 0.37, 0.55, 0.9]
    answers = []
    for name in ("eigenvectors", "chain", "segments")[: 2 + (count > 1)]:
        monkeypatch.setattr(layerwise, "choose_method", lambda *_, name=name: Method(name, "a test asks for it"))
        answers.append(ip.run(content))
        assert answers[-1].attrs["method"].startswith(f"layerwise: {name}")
    for first, second in zip(answers, [*answers[1:], answers[0]], strict=True):
        for name in FIELDS:
            for case in range(cases):
                assert_close(
                    first[name][case], second[name][case], 2e-6, 1e-9 * np.abs(second[name].values).max(initial=0)
                )
