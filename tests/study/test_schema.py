import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft7Validator

from interply.cli.commands import EXAMPLES
from interply.study.grid.samples import DISTRIBUTIONS
from interply.study.keys import DISTRIBUTION
from interply.study.schema import study_schema

SCHEMA = study_schema()
STUDIES = [*EXAMPLES.values(), *sorted((Path(__file__).parents[2] / "studies").glob("*.toml"))]


def faults(text):
    return [each.message for each in Draft7Validator(SCHEMA).iter_errors(tomllib.loads(text))]


def test_it_is_a_schema_and_every_key_has_a_description():
    Draft7Validator.check_schema(SCHEMA)
    pending, described = [SCHEMA], []
    while pending:
        node = pending.pop()
        if isinstance(node, dict):
            described += [
                each.get("description", "") for each in node.get("properties", {}).values() if node.get("type")
            ]
            pending += [each for name, each in node.items() if name != "properties"]
            pending += node.get("properties", {}).values()
        elif isinstance(node, list):
            pending += node
    assert len(described) > 300 and min(map(len, described)) > 10


def test_every_example_and_study_is_valid_and_names_its_model():
    texts = {each.name: each.read_text("utf-8") for each in STUDIES}
    assert {name: faults(text) for name, text in texts.items() if faults(text)} == {}
    assert all("model" in tomllib.loads(text) for text in texts.values())


@pytest.mark.parametrize(
    "text",
    [
        "modle = 'peel'",
        "model = 'peal'",
        "beam.state = 3",
        "beam.spans = '4 m'",
        "beam.second_order = 'yes'",
        "materials.steel.Young = 3",
        "layups.a.layers = [{ material = 'steel' }]",
        "layup.interfaces = [{ stifness = 1 }]",
        "loads = [{ kind = 'point', pressure = 1, force = 1, at = 0.5 }]",
        "parameters.K = { from = 1, to = 2, cuont = 3 }",
        "samples.s = { count = 4, K = { distribution = 'normal', sd = 1 } }",
        "optimize.vary.h = { from = 1, to = 2, steps = 1 }",
        "output.modes = 99",
    ],
)
def test_mistakes_are_caught(text):
    assert faults(text)


def test_the_distributions_keys_are_those_that_are_read():
    read = {key for pairs in DISTRIBUTIONS.values() for pair in pairs for key in pair}
    assert read == DISTRIBUTION.keys() - {"distribution"}
