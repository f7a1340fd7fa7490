"""Positions that differ only by rounding are one place."""

import numpy as np
import pytest
from stacks import POINT, UNIFORM, assert_close, run

FOUR_POINT = {"L": [3, 6, 4.2, 0.9, 7], "a": [1.2, 2.1, 1.26, 0.27, 2.8]}


@pytest.mark.parametrize("model", ["zigzag", "layerwise", "exact"])
def test_a_station_under_a_load_is_left_of_it(model):
    loads = [{**POINT, "at": "=a / L"}, {**POINT, "at": "=(L - a) / L"}]
    stations = [0.3, 0.35, 0.4, 0.6, 0.65, 0.7]
    shear = run(
        loads=loads, variables=["shear_force"], tables={"t": FOUR_POINT}, stations=stations, model=model
    ).shear_force
    for row, (span, distance) in enumerate(zip(*FOUR_POINT.values(), strict=True)):
        at = round(distance / span, 2)
        assert_close(shear[row].sel(station=[at, round(1 - at, 2)]), [3, 0], 1e-12)


def test_ends_of_patches_and_of_loads_may_be_off_by_rounding():
    def results(off):
        patches = [{"from": -off, "to": 0.3 + off, "stiffness": 5}, {"from": 0.3 - off, "to": 1 + off, "stiffness": 90}]
        loads = [{**UNIFORM, "from": 0.3 - off, "to": 1 + off}, {**POINT, "at": 1 - off}]
        variables = ["interface_traction", "shear_force", "max_shear_stress"]
        return run(
            interfaces=[{"patches": patches}, 30],
            loads=loads,
            variables=variables,
            model="layerwise",
            stations=[0, 0.3, 1],
        )

    for off in (4e-16, -4e-16):
        for name, values in results(off).data_vars.items():
            assert_close(values, results(0.0)[name], 1e-9)


@pytest.mark.slow
def test_a_patch_takes_what_an_interface_does_and_its_own_spacing():
    def results(**patch):
        joint = {"connector": {"slip_modulus": 100, "spacing": 10}, "patches": [{"from": 0, "to": 0.25, **patch}]}
        variables = ["slip", "connector_force"][: 1 + ("connector" in patch or "adhesive" in patch)]
        return run(interfaces=[joint, 400], variables=variables, model="layerwise", stations=[0, 0.25, 0.3], width=2)

    studs = results(connector={"slip_modulus": 100, "spacing": 5})
    assert_close(studs.connector_force[:, 0], 100 * studs.slip[:, 0], 1e-7)
    glued = results(adhesive={"shear_modulus": 5, "thickness": 0.5})
    assert np.isnan(glued.connector_force[:, 0]).values.tolist() == [True, True, False]
    for other in (glued, results(stiffness=10), results(compliance=0.1)):
        assert_close(other.slip, studs.slip, 1e-10)
