"""However a grid is cut, ordered or compiled, its numbers are the same."""

import gc
import weakref

import numpy as np
import pytest
import xarray as xr
from stacks import HEAT, POINT, SINE, UNIFORM, assert_close, run, study

import interply as ip
from interply.study.study import load_study
from interply.sweep import cache, kernel
from interply.sweep.fusion.translation import Translator
from interply.sweep.plan import Plan


def mixed_grid():
    parameters = {"q": [0.1, -0.2, 0.3], "K": np.geomspace(1, 1e4, 11), "one": [2.0]}
    table = {"L": np.linspace(50, 90, 7), "metal": ["steel", "alloy", "alloy", "steel", "alloy", "alloy", "alloy"]}
    return study(
        [("=metal", "=one"), ("carbon", 1.0)],
        ["=K"],
        [{**UNIFORM, "pressure": "=q"}],
        ["midspan_deflection", "slip"],
        span="=L",
        parameters=parameters,
        tables={"row": table},
        gradients=["K"],
        stations=3,
    )


def test_blocks_and_files_agree_with_single_cases(request, tmp_path):
    whole = ip.run(mixed_grid())
    alone = run(
        [("alloy", 2.0), ("carbon", 1.0)], [1e4], [{**UNIFORM, "pressure": -0.2}], ["slip"], span=90, stations=3
    )
    assert_close(whole.slip[1, -1, 0, -1], alone.slip, 1e-13)
    request.getfixturevalue("small_blocks")
    assert Plan(load_study(mixed_grid()), stored=True).tiling.count > 10
    for out in (None, tmp_path / "a.nc", tmp_path / "a.zarr"):
        with ip.run(mixed_grid(), out=out) as cut:
            xr.testing.assert_allclose(cut, whole, rtol=1e-12, atol=1e-18)


def test_axes_of_loads_lie_inside_a_block_so_that_a_section_is_solved_once():
    parameters = {"at": np.linspace(0, 1, 20), "K": np.geomspace(1, 1e4, 100_000)}
    plan = Plan(
        load_study(
            study(interfaces=["=K", 3], loads=[{**POINT, "at": "=at"}], parameters=parameters, model="layerwise")
        ),
        stored=False,
    )
    assert plan.extents[0] == 20
    assert plan._solver(()).tile[0] == 20


def test_other_constants_and_formulas_need_no_new_kernel(monkeypatch):
    run(span="=L", parameters={"L": [60, 70]})
    monkeypatch.setattr(kernel, "_compile", None)
    assert run(interfaces=[7, 8], span="=2*L + 1", parameters={"L": [10, 30]}).midspan_deflection.notnull().all()


@pytest.mark.slow
def test_kernels_are_let_go_before_the_process_runs_out_of_mappings(monkeypatch):
    monkeypatch.setattr(cache, "_loaded", {})
    monkeypatch.setattr(cache, "_short_of_mappings", lambda: True)
    first = run(variables=["slip"], stations=2)
    kept = weakref.ref(list(cache._loaded.values())[-1][0])
    run(variables=["slip"], stations=3)
    gc.collect()
    assert kept() is None
    assert_close(run(variables=["slip"], stations=2).slip, first.slip, 0)


def test_five_hundred_layers_are_a_free_stack_and_a_solid_beam():
    content = study(parameters={"K": [0, "inf"]}) | {
        "layup": {"code": "[0_500]", "material": "steel", "thickness": 5, "interfaces": {"stiffness": "=K"}}
    }
    # The free stack's stiffness is 1/500² of the sums that it is taken from, which costs that many digits.
    bending = 5 * 0.1 * 80**4 / (32 * 210000 * 5**3)
    np.testing.assert_allclose(
        ip.run(content).midspan_deflection,
        [500**2 * bending, bending + 0.1 * 80**2 * 2.6 / (8 * 210000 * 5)],
        rtol=1e-8,
    )


@pytest.mark.parametrize(
    "content",
    [
        study(loads=[POINT, HEAT], variables=["max_slip", "shear_stress"], supports=["clamped", "pinned"]),
        study(
            [("carbon", 1.0, 90 * (i % 2)) for i in range(5)], {"stiffness": 20}, variables=["slip"], model="layerwise"
        ),
        study(
            loads=[SINE, HEAT], variables=["bending_stress"], model="exact", solver={"harmonics": 64, "tolerance": 1}
        ),
        study(
            [("steel", 1.0), ("alloy", 2.0)],
            {"law": [[1e-3, 0.5]]},
            variables=["slip"],
            model="layerwise",
            solver={"elements": 80, "tolerance": 1},
        ),
    ],
    ids=["zigzag", "layerwise", "exact", "law"],
)
@pytest.mark.slow
def test_fused_kernels_agree_with_plain_ones(content, monkeypatch, optimized):
    content = content | {"parameters": {"L": np.linspace(40, 90, 150)}, "beam": content["beam"] | {"span": "=L"}}
    rewritten = ip.run(content)
    monkeypatch.setenv("INTERPLY_FUSION", "off")
    plain = ip.run(content)
    for name in content["output"]["variables"]:
        assert_close(rewritten[name], plain[name], 1e-9)


def test_what_the_fast_path_does_not_know_is_left_to_jax(monkeypatch):
    content = study(span="=L", parameters={"L": np.linspace(50, 90, 700)}, gradients=["L"])
    expected = ip.run(content)
    monkeypatch.setattr(cache, "_loaded", {})
    monkeypatch.setenv("INTERPLY_CACHE", "off")
    monkeypatch.delattr(Translator, "_rule_broadcast_in_dim")
    with pytest.warns(UserWarning, match="slower kernel.*broadcast_in_dim"):
        xr.testing.assert_allclose(ip.run(content), expected, rtol=1e-12)


def test_a_kernel_from_another_processor_is_not_used(monkeypatch, tmp_path):
    monkeypatch.setenv("INTERPLY_CACHE", str(tmp_path))
    assert [cache.from_disk("name", lambda made=made: made) for made in (1, 2)] == [1, 1]
    monkeypatch.setattr(cache, "processor", lambda: ("x86_64", "another", ""))
    assert cache.from_disk("name", lambda: 3) == 3


def test_columns_are_read_where_they_lie_and_checked():
    table = np.random.default_rng(0).uniform(50, 90, (5000, 2))
    table[4321, 1] = -1
    with pytest.warns(RuntimeWarning, match="1 of 5000"):
        strided, copied = (
            run(interfaces=["=K", 3], span="=L", tables={"row": {"K": each(table[::-1, 0]), "L": each(table[:, 1])}})
            for each in (np.asarray, np.array)
        )
    xr.testing.assert_equal(strided, copied)
    assert strided.status[4321] == 1 and strided.midspan_deflection.isnull().sum() == 1
