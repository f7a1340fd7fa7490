"""Errors come all at once, and their advice works."""

import cf_units
import pytest
from stacks import HEAT, POINT, study

import interply as ip
from interply.study.quantities.units import compose, parse_label, parse_quantity, parse_unit
from interply.study.study import load_study


def errors(content):
    with pytest.raises(ip.StudyError) as raised:
        load_study(content)
    return {each.key: each.message for each in (raised.value, *raised.value.others)}


def test_independent_errors_come_together_and_their_consequences_do_not():
    content = study(
        [("alloy", -1), ("steal", "=t"), ("own", "=twice")],
        [{"stifness": 1}, {"stiffness": "=K"}],
        [{"kind": "weight"}, {**POINT, "at": 2}],
        ["reactionz_", "slips", "curvature"],
        parameters={"t": [], "twice": "=2*t", "K": "=1 +"},
        materials={"own": {"E1": 1, "E2": 0}},
        supports=["pinned", "free"],
        gradients=["t"],
    )
    found = errors(content)
    assert set(found) == {
        *("parameters.t", "parameters.K", "materials.own.E2", "beam.supports", "loads[1].kind", "loads[2].at"),
        *("layup.layers[1].thickness", "layup.layers[2].material", "layup.interfaces[1].stifness"),
        *(f"output.variables[{number}]" for number in (1, 2, 3)),
    }
    assert "did you mean 'slip'" in found["output.variables[2]"] and "small value" in found["materials.own.E2"]
    assert "did you mean" not in found["output.variables[3]"] and "C22" not in found["output.variables[3]"]


def test_all_missing_properties_are_named_but_not_a_misspelt_one():
    materials = {"a": {"E": 1, "nu": 0.3}, "b": {"E": 1, "nu": 0.3, "alpah": 1, "k": 1}}
    found = errors(study([("a", 1), ("b", 1)], None, [HEAT], materials=materials))
    assert set(found) == {"materials.a.alpha", "materials.a.k", "materials.b.alpah"}


@pytest.mark.parametrize("text", ["=K * 9**9**9**9", "=K * 1e999", "=big * big", "=K + 0/0", "=(-big)**0.5"])
def test_constants_that_overflow_or_have_no_value_are_refused(text):
    found = errors(study(interfaces={"stiffness": text}, parameters={"K": [1, 2], "big": 1e200}))
    assert list(found) == ["layup.interfaces.stiffness"]


def test_stations_take_constant_formulas():
    assert load_study(study(stations=["=a / 8"], parameters={"a": 2})).output.stations == [0.25]
    assert "a varies" in errors(study(levels=["=a / 8"], parameters={"a": [2, 3]}))["output.levels[1]"]
    assert '"="' not in errors(study(solver={"tolerance": "=1/100"}))["solver.tolerance"]


def test_a_range_holds_round_values_and_its_own_ends():
    def axis(start, end, count, scale="linear"):
        content = study(parameters={"K": {"from": start, "to": end, "count": count, "scale": scale}})
        return load_study(content).parameters["K"].values.tolist()

    assert axis(0.1, 1, 10) == [number / 10 for number in range(1, 11)]
    assert axis(-0.3, 0.4, 8)[3] == 0 and axis(1e-12, 1e5, 4)[:2] == [1e-12, pytest.approx(1e5 / 3, rel=1e-15)]
    assert axis(3e-3, 300, 6, "log") == [3e-3, 3e-2, 0.3, 3, 30, 300]


POUND, FOOT, INCH = 4.4482216152605, 0.3048, 0.0254
TRADE = {
    **{"psf": POUND / FOOT**2, "ksf": 1e3 * POUND / FOOT**2, "plf": POUND / FOOT, "klf": 1e3 * POUND / FOOT},
    **{"pcf": POUND / FOOT**3, "pci": POUND / INCH**3, "Msi": 1e6 * POUND / INCH**2, "mils": INCH / 1e3},
    **{"kip-ft": 1e3 * POUND * FOOT, "kips/in": 1e3 * POUND / INCH, "lbf-in²": POUND * INCH**2, "tf": 9806.65},
    **dict.fromkeys(["kN-m", "kN.m", "kNm²", "kNm2", "kNm^2", "kNm/m"], 1e3),
    **dict.fromkeys(["W/m·K", "W/m-K", "W/m°C", "W/m.K", "Wm-1K-1", "m²K/W", "m^2/W*K"], 1),
    **dict.fromkeys(["µm/mK", "µm/m-°C", "µm/m·K", "Nmm^2", "microstrain", "µε"], 1e-6),
    **{"µin/in-°F": 1.8e-6, "deg": 0.0174532925199433, "Nmm-2": 1e6, "dyn/cm^2": 0.1, "kp/cm2": 98066.5},
    "Btu/h·ft·°F": 1.730735,
}


@pytest.mark.parametrize("text", TRADE)
def test_trade_units_have_their_size_and_a_label_that_udunits_reads(text):
    unit = parse_unit(text, "key")
    assert unit.factor == pytest.approx(TRADE[text], rel=1e-6)
    for each in (unit, compose([(parse_unit("mm", ""), 1), (unit, -1)])):
        si = " ".join(f"{name}{power}" for name, power in zip("NmKs", each.dimension, strict=True) if power) or "1"
        assert cf_units.Unit(each.label).convert(1.0, si) == pytest.approx(each.factor, rel=1e-6)
        assert parse_label(each.label, "").factor == pytest.approx(each.factor, rel=1e-14)


def test_products_that_are_run_together_have_their_dimension():
    for short, full in (("kNm²", "N*m^2"), ("W/m·K", "W/(m*K)"), ("µm/mK", "1/K"), ("Nmm-2", "Pa")):
        assert parse_unit(short, "").dimension == parse_unit(full, "").dimension


@pytest.mark.parametrize(("typed", "remedy"), [("lb/ft^2", "lbf/ft^2"), ("kg/m2", "kgf/m^2"), ("t/m²", "tf/m^2")])
@pytest.mark.parametrize("through", ["40 {}", "=q"])
def test_a_mass_for_a_force_gets_the_remedy(typed, remedy, through):
    content = study([("m", "1 mm")], None, [{"kind": "uniform", "pressure": through.format(typed)}], span="1 m")
    content |= {"materials": {"m": {"E": "1 GPa", "nu": 0}}, "parameters": {"q": f"40 {typed}"}}
    assert f'write "{remedy}"' in errors(content)["loads[1].pressure"]
    assert parse_quantity(f"40 {remedy}", "")[1].dimension == parse_unit("Pa", "").dimension


def test_all_that_a_ply_lacks_is_named_at_once():
    content = study([("wood", 1.0, 30), ("steel", 1.0)], None, state="plane_strain", materials={"wood": {"E1": 9e3}})
    with pytest.raises(ip.StudyError) as error:
        ip.run(content)
    assert {"E2", "G12", "G23", "nu12"} <= {each.key.split(".")[-1] for each in (error.value, *error.value.others)}
