"""[find]: its cost over one evaluation, and its speed over SciPy's brentq in a loop."""

import tomllib
from pathlib import Path

import jax
import numpy as np
from harness import race, rate, report
from scipy.optimize import brentq

import interply as ip

STUDY = Path(__file__).parents[1] / "studies" / "span_table.toml"


def floors(model, conditions):
    study = tomllib.loads(STUDY.read_text("utf-8"))
    study["parameters"] |= {
        "depth": {"from": "160 mm", "to": "400 mm", "count": 100},
        "spacing": {"from": "75 mm", "to": "300 mm", "count": 50},
        "imposed": {"from": "2 kPa", "to": "5 kPa", "count": 40},
    }
    study["find"]["such_that"] = conditions or study["find"]["such_that"]
    return study | {"model": model}


def peer(model, quick):
    @jax.jit
    def excess(span, depth, spacing, imposed):
        timber = ip.Material.isotropic(11.5e9, G=650e6, density=420.0)
        concrete = ip.Material.isotropic(33e9, 0.2, density=2500.0)
        layers = [ip.Layer(timber, depth, width=0.12), ip.Layer(concrete, 0.07, width=0.625)]
        joint = ip.Interface(connector=ip.Connector(14e6, spacing))
        beam = ip.Beam(span, layers, joint, state="plane_stress", added_mass=100.0)
        found = ip.solve(beam, [ip.SelfWeightLoad(9.80665), ip.UniformLoad(imposed)], model)
        if quick:
            return found.midspan_deflection() * 400 / span - 1
        ratios = (
            found.max_deflection() * 400 / span,
            6 / found.natural_frequency()[0],
            found.max_connector_force()[0] / 9e3,
        )
        return jax.numpy.array(ratios).max() - 1

    return lambda *case: brentq(lambda span: float(excess(span, *case)), 2.0, 12.0, rtol=1e-9)


def main():
    for model, quick in (("layerwise", False), ("zigzag", False), ("zigzag", True)):
        study = floors(model, ["midspan_deflection <= span / 400"] * quick)
        found, root = ip.run(study), peer(model, quick)
        variables = [name for name in found.data_vars if name not in ("span", "governing_condition", "status")]
        # Every case has a span of its own here too.
        once = study | {"find": None, "output": study["output"] | {"variables": variables}}
        once["parameters"] = study["parameters"] | {"span": "=depth * 25 + spacing * imposed / unit", "unit": "9 kPa"}
        few = found.span[::20, ::10, ::10].stack(case=[...])
        cases = list(zip(few.depth.values / 1e3, few.spacing.values / 1e3, few.imposed.values * 1e3, strict=True))
        with jax.enable_x64(True):
            np.testing.assert_allclose([root(*case) for case in cases], few, rtol=1e-7)
            seconds = race(
                5,
                find=lambda study=study: ip.run(study),
                once=lambda once=once: ip.run(once),
                peer=lambda root=root, cases=cases: [root(*case) for case in cases],
            )
        work, count = f"{model}, {'midspan deflection' if quick else 'three limits'}", found.span.size
        report(f"{work}: time over one evaluation", seconds["find"] / seconds["once"], at_most=30)
        speed = seconds["peer"] / len(cases) * count / seconds["find"]
        report(f"{work}: speed over brentq", speed, 300, detail=rate(count, seconds["find"]))
