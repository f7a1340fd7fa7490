"""Whole studies: what they mean, and what is refused."""

import numpy as np
import pytest
from scipy import stats
from stacks import HEAT, POINT, SINE, UNIFORM, assert_close, run, study

import interply as ip
from interply.study.study import load_study


def with_units(**changes):
    content = study(
        [("alloy", "=t"), ("alloy", "0.3 cm")],
        {"stiffness": "=K"},
        [{"kind": "uniform", "pressure": "100 kPa"}],
        ["midspan_deflection", "moment"],
        span="=20 * depth",
        width="1 mm",
        parameters={"t": "1000 µm", "depth": "=t + 3*t", "K": [0, "30 N/mm^3", "4e11 N/m^3", "inf"]},
        gradients=["K", "t"],
    )
    return content | {"materials": {"alloy": {"E": "70 GPa", "nu": 0.33}}} | changes


def test_units_are_carried_through():
    content = with_units()
    si = ip.run(content)
    content["output"]["units"] = {"length": "mm", "force": "kN"}
    chosen = ip.run(content)
    bare = run(
        [("alloy", "=t"), ("alloy", 3)],
        {"stiffness": "=K"},
        variables=["midspan_deflection", "moment"],
        span="=80*t",
        parameters={"t": 1, "K": [0, 30, 400, "inf"]},
        gradients=["K", "t"],
    )
    assert (list(chosen.K.values), chosen.K.units, chosen.t.item(), chosen.t.units) == (
        [0, 30, 400, np.inf],
        "N/mm^3",
        1000,
        "um",
    )
    assert "units" not in bare.midspan_deflection.attrs
    for name, unit, factor in (
        ("midspan_deflection", "mm", 1),
        ("moment", "kN*mm", 1e-3),
        ("d_midspan_deflection_d_K", "mm^4/N", 1),
        ("d_moment_d_t", "kN*mm/um", 1e-6),
    ):
        assert chosen[name].units == unit
        assert_close(chosen[name], factor * bare[name], 1e-12)
    assert si.midspan_deflection.units == "m"
    assert_close(si.d_midspan_deflection_d_K, 1e-3 * bare.d_midspan_deflection_d_K, 1e-12)


def test_a_parameter_of_only_0_and_inf_takes_its_unit_from_its_use():
    loaded = load_study(with_units(parameters={"t": "1 mm", "depth": "4 mm", "K": [0, "inf"]}))
    assert [result.unit.label for result in loaded.results if result.parameter == "K"] == ["m^4/N", "m^4"]


def test_axes_come_in_their_order_and_short_stacks_are_padded():
    content = study(
        variables=["slip", "bending_stress"],
        state="=state",
        span="=L",
        parameters={"state": ["plane_stress", "plane_strain"], "fibre": "carbon"},
        tables={"row": {"L": [50, 80, 90], "code": ["[0/90]", "[90/0]s", "[0/90]"]}},
        stations=4,
    )
    stack = content.pop("layup")
    content["layups"] = {
        "mixed": stack,
        "plies": {"code": "=code", "material": "=fibre", "thickness": 4, "interfaces": {"stiffness": 9}},
    }
    results = ip.run(content)
    assert results.bending_stress.dims == ("layup", "state", "row", "station", "layer", "level")
    assert results.slip.notnull().all("station").sum("interface").sel(state="plane_stress").values.tolist() == [
        [2, 2, 2],
        [1, 3, 1],
    ]
    alone = run(
        [("carbon", 2.0, 0), ("carbon", 2.0, 90)],
        [9],
        variables=["bending_stress"],
        span=90,
        state="plane_strain",
        stations=4,
    )
    case = results.sel(layup="plies", state="plane_strain", row=2)
    assert_close(case.bending_stress[:, :2], alone.bending_stress, 1e-12)
    np.testing.assert_equal(case.layer_thickness.values, [2, 2, np.nan, np.nan])
    assert not results.status.any()


def test_angles_and_supports_can_be_axes():
    results = run(
        [("carbon", 2.0, "=angle"), ("steel", 1.0)],
        [30],
        supports=["=left", "pinned"],
        parameters={"angle": [180, -90], "left": ["pinned", "clamped"]},
    )
    assert_close(
        results.midspan_deflection[1, 1],
        run([("carbon", 2.0, 90), ("steel", 1.0)], [30], supports=["clamped", "pinned"]).midspan_deflection,
        1e-13,
    )


def test_a_case_that_only_a_formula_spoils_is_nan_with_one_warning():
    with pytest.warns(RuntimeWarning, match="7 of 9 cases") as warned:
        results = run(
            [("own", "=3 - t"), ("steel", "=t")],
            [30],
            materials={"own": {"E": 7e4, "nu": "=nu"}},
            parameters={"t": [1, 4, -1], "nu": [0.3, 0.6, 0.2]},
            gradients=["t"],
        )
    assert len(warned) == 1
    assert np.array(results.status.flag_meanings.split())[results.status[0]].tolist() == [
        "ok",
        "unstable_material",
        "ok",
    ]
    assert (results.status[1:] != 0).all()
    for name in ("midspan_deflection", "d_midspan_deflection_d_t"):
        assert (results[name].isnull() == (results.status != 0)).all()


def changed(path, value, content=None):
    content = table = content or study(parameters={"K": [1, 2]})
    *parents, last = path.split(".")
    for name in parents:
        table = table[int(name)] if name.isdigit() else table.setdefault(name, {})
    table[int(last) if last.isdigit() else last] = value
    return content


EXACT = {"model": "exact"}
WOOD = {"wood": {"E1": 11000, "E2": 370, "G12": 690, "G23": 50, "nu12": 0.4}}
REFUSED = [
    (study([("wood", 30, 90)], None, materials=WOOD, **EXACT), "unstable.*give nu23"),
    (changed("layup.layers.1.thikness", 1), r"layup.layers\[2\].thikness: unknown key; did you mean 'thickness'"),
    (changed("ouput", {}), "did you mean 'output'"),
    (changed("output.variables", ["slips"]), "did you mean 'slip'"),
    (changed("output.variables", ["temperature"]), "needs a temperature load"),
    (changed("output.variables", ["opening"]), 'needs model = "exact"'),
    (changed("output.gradients", ["k"]), "did you mean 'K'"),
    (changed("output.stations", [0, 40]), "fraction"),
    (changed("output.units", {"length": "mm"}), "no units"),
    (changed("layup.layers.0.thickness", -1), r"layers\[1\].thickness: must be positive"),
    (changed("layup.layers.0.thickness", "K"), '"=K"'),
    (changed("layup.layers.0.thickness", [1, 2]), r"\[parameters\]"),
    (changed("layup.layers.0.thickness", True), "not a number"),
    (changed("layup.layers.0.material", "aloy"), "did you mean 'alloy'"),
    (changed("layup.layers.1.angle", "inf"), r"layup.layers\[2\].angle: must be an angle"),
    (changed("layup.layers", [{"material": "steel", "thickness": 1}] * 501), "limit is 500"),
    (changed("layup.interfaces", [{"stiffness": 1}]), "3 layers have 2 interfaces, but 1"),
    (changed("layup.interfaces.0.compliance", 1), "both stiffness and compliance"),
    (changed("layup.interfaces.0.normal_stiffness", 1), "exact"),
    (changed("layup.interfaces", {"law": [[1, 1]]}), 'layup.interfaces.law.*"layerwise"'),
    (changed("layup.interfaces", {"patches": [{"from": 0, "to": 1, "stiffness": 0}]}), '"layerwise"'),
    (study(interfaces={"law": [[2, 1], [1, 2]]}, model="layerwise"), "must increase"),
    (
        study(
            interfaces={"patches": [{"from": 0, "to": 0.5, "stiffness": 0}, {"from": 0.4, "to": 1, "stiffness": 0}]},
            model="layerwise",
        ),
        "overlap",
    ),
    (changed("materials.steel.nu", 0.6), "materials.steel: is unstable"),
    (changed("materials.carbon.nu23", 1.2), "materials.carbon: is unstable"),
    (changed("materials.carbon.E", 1), "mixes"),
    (study(materials={"alloy": {"E": 1, "nu": 0.3}}, loads=[HEAT]), "materials.alloy.alpha: is missing"),
    (changed("beam.supports", ["pinned", "free"]), "beam.supports: pinned-free is unstable"),
    (changed("beam.span", "80 mm"), "has no unit, but other values"),
    (changed("beam.span", "=L"), "'L' is not a parameter"),
    (changed("beam.span", "5 MPa", with_units()), "beam.span: '5 MPa' is a stress, but must be a length"),
    (changed("beam.span", "=t*t", with_units()), "must be a length"),
    (changed("beam.span", "=t + K", with_units()), "one term is a length"),
    (changed("parameters.K", [1, 2], with_units()), "parameters.K has no unit"),
    (changed("parameters.K", ["1 N/mm^3", 2], with_units()), r"parameters.K\[2\]: 2 has no unit"),
    (changed("parameters.t", "1,5 mm", with_units()), "ambiguous"),
    (changed("parameters.slip", 1), "name of a result"),
    (changed("parameters.station", 1), "name of a result"),
    (changed("parameters.K", "=2*K"), "defined by itself"),
    (changed("parameters.K", []), "empty"),
    (changed("parameters.K", [1, float("nan")]), "NaN"),
    (changed("parameters.K", {"from": 0, "to": 1, "count": 3, "scale": "log"}), "other than 0"),
    (changed("parameters.K", {"from": 1, "to": 2, "count": 10**12}), "memory"),
    (changed("parameters", {f"p{i}": [1, 2] for i in range(25)}), "at most 24 axes"),
    (changed("parameters", {f"p{i}": range(1000) for i in range(5)}), "memory.*out="),
    (changed("tables.t", {"a": [1, 2], "b": [1]}), "equal length"),
    (changed("tables.t", {"K": [1, 2]}), "used twice"),
    (study(span="=L", tables={"t": {"L": np.r_[np.ones(70_000), np.nan]}}), r"tables.t.L\[70001\]: is NaN"),
    (changed("samples.s", {"count": 4, "sed": 1}), "did you mean 'seed'"),
    (changed("samples.s", {"count": 4, "a": {"distribution": "loguniform", "from": 0, "to": 1}}), "above 0"),
    (changed("loads", {"kind": "uniform"}), "two brackets"),
    (changed("loads", []), "at least one"),
    (changed("loads.0.line", 1), "both pressure and line"),
    (study(loads=[{**POINT, "at": 40}]), r"loads\[1\].at: must be a fraction"),
    (study(loads=[{**UNIFORM, "from": 0.6, "to": 0.5}]), "must not lie past"),
    (study(loads=[{**SINE, "half_waves": 1.5}]), "whole number"),
    (study(loads=[{**HEAT, "half_waves": 2}]), 'shape = "sine"'),
    (study(loads=[{"kind": "free_strain", "layers": [0, 1]}]), "2 strains for 3 layers"),
    (study(loads=[{"kind": "tangential", "traction": 1}]), "do not balance"),
    (study(supports=["clamped", "free"], **EXACT), 'two pinned ends; use model = "layerwise"'),
    (study([("steel", 1, 0, 2), ("steel", 1, 0, 3)], None, compare="exact"), "one width"),
    (study(loads=[POINT], variables=["max_bending_stress"], **EXACT), "infinite"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_bad_input_is_refused(content, message):
    with pytest.raises(ip.StudyError, match=message):
        ip.run(content)


def test_a_property_is_needed_only_where_it_is_used():
    sparse = {"wood": {"E1": 11000, "G13": 690, "alpha1": 5e-6}}
    results = run([("wood", 2.0)] * 2, [3], [HEAT], materials=sparse)
    assert_close(results.midspan_deflection, -5e-6 * 55 / 4 * 80**2 / 8, 1e-12)


@pytest.mark.parametrize("method", ["sobol", "latin", "random"])
def test_samples_follow_their_distributions_and_their_seed(method):
    def drawn(seed):
        laws = {
            "a": {"distribution": "uniform", "from": 2, "to": 5},
            "b": {"distribution": "log-uniform", "from": 1, "to": 1e4},
            "c": {"distribution": "normal", "mean": 7, "std": 2},
            "d": {"distribution": "lognormal", "median": 3, "sigma": 0.5},
            "e": {"distribution": "lognormal", "mean": 3 * np.exp(0.125), "std": stats.lognorm(0.5, scale=3).std()},
        }
        loaded = load_study(study(samples={"s": {"count": 1000, "method": method, "seed": seed, **laws}}))
        return np.array([loaded.parameters[name].values for name in laws])

    expected = [stats.uniform(2, 3), stats.loguniform(1, 1e4), stats.norm(7, 2), *[stats.lognorm(0.5, scale=3)] * 2]
    for values, law in zip(drawn(3), expected, strict=True):
        assert stats.kstest(values, law.cdf).statistic < (0.06 if method == "random" else 0.005)
    assert (drawn(3) == drawn(3)).all() and (drawn(3) != drawn(4)).all()


def test_a_material_may_be_named_like_a_number():
    materials = {"6061-T6": {"E": 70000, "nu": 0.33}, "304": {"E": 210000, "nu": 0.3}}
    named = run([("=metal", 2.0)], None, materials=materials, parameters={"metal": list(materials)})
    assert_close(named.midspan_deflection[1], run([("steel", 2.0)], None).midspan_deflection, 1e-14)
