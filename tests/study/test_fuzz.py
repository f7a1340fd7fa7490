"""Whatever is typed, the readers give a study or a StudyError."""

import copy
import random
from contextlib import suppress

import pytest
from stacks import HEAT, POINT, UNIFORM, study

import interply as ip
from interply.study.parts.laminates import parse_code
from interply.study.study import load_study

ODD = [None, True, -1, 0, 1.5, 1e308, 10**400, float("nan"), float("inf"), "", "x", "=", "=K", "=1/0", "=K**K", "5 mm"]
ODD += [[], [[]], [1, "a"], [[1, 2], [3]], {}, {"a": 1}, {"from": 1}, {"values": []}, "\0", "\ud800", "[0/90]s", "=t"]
ODD += ["exact", "clamped", "sine", ["=K"], [{}], {"file": "\0"}, {"file": "~nobody/x"}, {1: 2}, "inf", "1e400 m"]
PIECES = [
    *"0123456789+-*/().,eE_ []sT±^²·°\"'\t;\n#=",
    "**",
    "K",
    "L",
    "pi",
    "inf",
    "mm",
    "kN",
    "90",
    "\0",
    "é",
    "1e308",
]


def places(value):
    for key in list(value) if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from places(value[key])


def test_studies():
    chance = random.Random(0)
    joints = [
        {"connector": {"slip_modulus": "=K", "spacing": 5}, "patches": [{"from": 0, "to": 0.2, "stiffness": 0}]},
        {"law": [[0.1, 1], [0.2, 2]]},
    ]
    whole = study(
        interfaces=joints,
        loads=[UNIFORM, POINT, HEAT, {"kind": "sine", "line": 1, "half_waves": 2}],
        variables=["slip", "max_shear_stress", "connector_force"],
        model="layerwise",
        parameters={"K": {"from": 1, "to": 9, "count": 3}, "t": "steel", "a": 2, "b": "=2*a"},
        tables={"row": {"x": [1, 2]}},
        samples={"s": {"count": 2, "y": {"distribution": "normal", "mean": 1, "std": 1}}},
        solver={"elements": 16},
        fit={"a": {"min": 1}},
        supports=["clamped", "pinned"],
        stations=[0, 1],
        gradients=["K"],
        title="t",
    )
    refused = 0
    for _ in range(1500):
        content = copy.deepcopy(whole)
        for _ in range(chance.randint(1, 3)):
            parent, key = chance.choice(list(places(content)))
            parent[key] = copy.deepcopy(chance.choice(ODD))
        try:
            load_study(content)
        except ip.StudyError as error:
            refused += bool(str(error).encode())
    assert 1000 < refused < 1500


@pytest.mark.parametrize("start", ["", "=", "1 "])
def test_values_formulas_and_codes(start):
    chance, accepted = random.Random(1), 0
    for _ in range(1000):
        text = start + "".join(chance.choices(PIECES, k=chance.randint(1, 6)))
        with suppress(ip.StudyError):
            parse_code(text, "code")
        with suppress(ip.StudyError):
            accepted += load_study(study([("steel", 1)], None, span=text, parameters={"K": 2, "L": [1, 2]})).cases
    assert accepted


def test_table_files(tmp_path):
    chance, accepted, path = random.Random(2), 0, tmp_path / "t.csv"
    content = study([("steel", "=K")], None, span="=L", tables={"t": {"file": path}})
    for _ in range(1000):
        text = list(
            'Test\nK,L,note\n-,-,\n1.5,20,"a"\n2,30,b\n\nK,L,note\n3,40,c\n'.replace(",", chance.choice(",;\t| "))
        )
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(len(text))
            text[at : at + chance.randint(0, 3)] = chance.choices(PIECES, k=chance.randint(0, 2))
        path.write_bytes("".join(text).encode(chance.choice(["utf-8", "utf-16"]))[: chance.choice([None, None, -1])])
        with suppress(ip.StudyError):
            accepted += bool(load_study(content).cases)
    assert accepted > 50
