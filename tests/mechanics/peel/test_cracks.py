"""Cracks that open and close, and their release rates."""

import numpy as np
import pytest
from joints import FIELDS, GLUE, assert_same, joint, layer, point, split
from oracles import peel as oracle
from stacks import assert_gradients_match_differences

import interply as ip

RATES = ["energy_release_rate", "energy_release_rate_I", "energy_release_rate_II"]
BONDS = {"perfect": {}, "glued": GLUE, "glued, with a gap": GLUE | {"gap": 0.3}, "perfect, with a gap": {"gap": 0.3}}


@pytest.mark.parametrize("bond", BONDS.values(), ids=BONDS)
@pytest.mark.parametrize("force", [-40, 40], ids=["open", "closed"])
def test_the_rate_is_the_fall_of_the_potential_energy(bond, force):
    names, loads = [*RATES, "load_deflection"], [point("=P", 0, layer=2)]
    study = split("=a", loads, bond=bond, variables=names, parameters={"a": 0.3, "P": force})
    study["output"]["gradients"] = ["a"]
    results = ip.run(study)
    fall = force * results.d_load_deflection_d_a.item() / 2 / (100 * 25)
    assert results.energy_release_rate.item() == pytest.approx(fall, rel=1e-6 if force < 0 else 1e-3)
    assert_same(results.energy_release_rate_I + results.energy_release_rate_II, results.energy_release_rate, 1e-12)


def test_faces_that_touch_in_part_match_the_elements():
    study = split(0.6, [point(-10, 0, layer=2), point(90, 0.3, layer=2)], variables=[*FIELDS, "load_deflection"])
    ours, theirs = ip.run(study), oracle.results(study, degree=4, cracked=4)
    assert (ours.opening >= 0).sel(station=slice(0.6)).all() and (ours.opening[0] > 0).all()
    for name in ("deflection", "slip", "opening", "bending_stress", "load_deflection"):
        assert_same(ours[name], theirs[name], 2e-3, name)


def test_a_mirrored_and_flipped_specimen_has_the_same_rates():
    arms = [layer("carbon", 1.4), layer("alloy", 2.0)]
    left = joint(arms, {"cracks": [{"from": 0, "to": 0.3}]}, [point(-40, 0, layer=2)], RATES)
    right = joint(arms[::-1], {"cracks": [{"from": 0.7, "to": 1}]}, [point(40, 1, layer=1)], RATES)
    left["beam"]["supports"], right["beam"]["supports"] = ["free", "clamped"], ["clamped", "free"]
    one, other = ip.run(left), ip.run(right)
    assert (one.tip_side.item(), other.tip_side.item()) == ("right", "left")
    for name in RATES:
        assert_same(one[name], other[name], 1e-6, name)


def test_find_gives_the_load_at_growth_for_each_crack_length():
    loads = [point("=-P", 0, layer=2)]
    study = split("=a", loads, variables=[*RATES, "crack_utilization"], parameters={"a": [0.2, 0.4], "P": 1})
    unit = ip.run(study).isel(tip=0)
    found = ip.run(study | {"find": {"largest": "P", "from": 1, "to": 500, "such_that": ["crack_utilization <= 1"]}})
    critical = 0.2 + 0.6 * (unit.energy_release_rate_II / unit.energy_release_rate) ** 2
    np.testing.assert_allclose(found.P, np.sqrt(critical / unit.energy_release_rate), rtol=1e-6)


def test_derivatives_by_the_tip_an_arm_and_the_toughness():
    study = split("=a", variables=[*RATES, "crack_utilization"], parameters={"a": 0.3, "h": 2.0, "Gc": 0.2})
    study["layup"]["layers"][1]["thickness"] = "=h"
    study["layup"]["interfaces"]["toughness"]["mode_I"] = "=Gc"
    for each in study["layup"]["layers"]:
        del each["sublayers"]
    assert_gradients_match_differences(study, 5e-5, 1e-3)


def test_the_rate_is_continuous_as_the_tip_passes_a_load_and_has_a_derivative_there():
    loads = [point(-40, 0, layer=2), point(60, 0.3, layer=1)]
    values = {"a": [0.3 - 1e-8, 0.3, 0.3 + 1e-8, 0.3 + 1e-6]}
    results = ip.run(split("=a", loads, variables=RATES[:1], parameters=values, output={"gradients": ["a"]}, bond=GLUE))
    np.testing.assert_allclose(results.energy_release_rate[:3], results.energy_release_rate[[1] * 3], rtol=1e-5)
    np.testing.assert_allclose(*results.d_energy_release_rate_d_a[[1, 3]], rtol=1e-3)


def test_a_tip_on_the_end_of_a_layer_is_no_tip():
    layers = [layer("alloy", 3.0), layer("steel", 1.0, **{"from": 0.2})]
    results = ip.run(joint(layers, {"cracks": [{"from": 0.2, "to": 0.3}]}, [point(50, 0.5)], RATES[:1]))
    assert results.energy_release_rate.isnull().values.tolist() == [True, False] and results.status == 0


@pytest.mark.slow
def test_solve_differentiates_through_the_contact_and_at_a_load(float64):
    import jax

    arm = ip.Layer(ip.Material.isotropic(70e3, 0.3), 2.0, sublayers=1)

    def deflection(tip):
        beam = ip.Beam(100.0, [arm, arm], ip.Interface(cracks=[ip.Crack(0, tip)]), width=25)
        return ip.solve(beam, ip.PointLoad(500.0, 0.5), "peel").load_deflection()[0]

    slope = jax.jit(jax.value_and_grad(deflection))
    for tip in (0.3, 0.5):
        (here, exact), (there, _) = slope(tip), slope(tip + 1e-5)
        assert float(exact) == pytest.approx(float(there - here) / 1e-5, rel=1e-3)
