"""[optimize]: a table of 1,000 lightest sandwiches, against SciPy's SLSQP in a loop over a compiled `solve`."""

import tomllib

import jax
import jax.numpy as jnp
import numpy as np
from harness import race, rate, report
from scipy.optimize import minimize

import interply as ip
from interply.cli.commands import EXAMPLES

# Density, shear modulus and shear strength of the example's foams.
FOAMS = [(35.0, 4e6, 0.1e6), (60.0, 19e6, 0.7e6), (100.0, 35e6, 1.5e6)]
BOUNDS = np.log([(0.4e-3, 3e-3), (0.02, 0.3)])


def sandwiches(**core):
    study = tomllib.loads(EXAMPLES["lightest"].read_text("utf-8"))
    study["parameters"] |= {
        "L": {"from": "2 m", "to": "6 m", "count": 40},
        "q": {"from": "1 kPa", "to": "8 kPa", "count": 25},
    }
    study["loads"][0]["pressure"] = "=q"
    study["optimize"]["vary"]["core"] = {"from": "20 mm", "to": "300 mm", **core}
    return study


def logarithms(sizes, span, pressure, foam):
    """Of the mass, and of each limit over its value. SLSQP needs the fewest steps in these."""
    face, core = jnp.exp(sizes)
    skin = ip.Layer(ip.Material.isotropic(70e9, 0.33, density=2700.0), face)
    middle = ip.Layer(ip.Material.isotropic(2.6 * foam[1], G=foam[1], density=foam[0]), core)
    found = ip.solve(ip.Beam(span, [skin, middle, skin], state="plane_stress"), ip.UniformLoad(pressure), "layerwise")
    limits = span / 250, 70e6, foam[2] / 2
    values = found.max_deflection(), found.layer_max_membrane_stress()[2], found.layer_max_shear_stress()[1]
    both = jnp.log(jnp.array([found.mass(), *(limit / value for limit, value in zip(limits, values, strict=True))]))
    return both, both


with_slopes = jax.jit(jax.jacfwd(logarithms, has_aux=True))


def lightest(span, pressure, foam):
    """From one start. One call of the mechanics serves the objective, the conditions and their slopes."""
    last = {}

    def at(sizes):
        if (key := sizes.tobytes()) not in last:
            last[key] = [np.asarray(each) for each in with_slopes(sizes, span, pressure, foam)]
        return last[key]

    conditions = {"type": "ineq", "fun": lambda x: at(x)[1][1:], "jac": lambda x: at(x)[0][1:]}
    found = minimize(
        lambda x: (at(x)[1][0], at(x)[0][0]),
        BOUNDS.mean(1),
        jac=True,
        method="SLSQP",
        bounds=BOUNDS,
        constraints=conditions,
    )
    return np.exp(found.fun) if at(found.x)[1][1:].min() > -1e-5 else np.inf


def main():
    free, stepped = sandwiches(), sandwiches(step="5 mm")
    found = ip.run(free)
    cases = [(float(span), 1e3 * float(pressure)) for span in found.L for pressure in found.q]

    def peer():
        return [min(lightest(*case, foam) for foam in FOAMS) for case in cases]

    with jax.enable_x64(True):
        heavier = (found.mass.values.ravel() / peer()).max() - 1
        seconds = race(3, free=lambda: ip.run(free), stepped=lambda: ip.run(stepped), peer=peer)
    work = "1,000 lightest sandwiches of 3 foams"
    report(f"{work}: speed over SLSQP", seconds["peer"] / seconds["free"], 20, detail=rate(len(cases), seconds["free"]))
    report(f"{work}: most % heavier", 100 * heavier, at_most=0.1)
    report(f"{work}: time with 57 steps over none", seconds["stepped"] / seconds["free"])
