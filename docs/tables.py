"""Rewrite the manual's tables, the guides' studies and a Solution's methods from the source:  python docs/tables.py"""

import json
import re
from dataclasses import MISSING
from pathlib import Path

import interply
from interply.cli.commands import EXAMPLES
from interply.mechanics.inputs.loads import LOAD_KINDS
from interply.mechanics.inputs.rules import RULES
from interply.mechanics.inputs.status import MEANINGS
from interply.mechanics.models import PLATE
from interply.mechanics.outputs.variables import VARIABLES
from interply.study.keys import LOADS, STUDY, attributes_of
from interply.study.quantities.units import result_unit

PAGES = sorted(Path(__file__).parent.rglob("*.md"))
# Of the classes' methods, only these are public.
MEMBERS = {"Material": "    options:\n      members: [isotropic, orthotropic]\n"}


def variables(chosen, with_models):
    yield "variable", "own dimensions", "SI unit", "meaning"
    for each in chosen:
        only = f" ({' or '.join(each.models) or 'plate'} model)" if with_models and not each.common else ""
        yield (f"`{each.name}`", ", ".join(each.dims), f"`{result_unit(each.unit, {}).label}`", each.meaning + only)


def loads():
    def described(key, field):
        choices = field.metadata.get("choices")
        default = field.default not in (MISSING, None)
        details = [" or ".join(choices)] * bool(choices) if choices else []
        details += [f"default {field.default}"] * default
        return f"`{key}`" + (f" ({'; '.join(details)})" if details else "")

    yield "kind", "keys", "meaning"
    for name, kind in LOAD_KINDS.items():
        yield (
            f"`{name}`",
            ", ".join(described(*item) for item in attributes_of(kind).items()),
            kind.__doc__.splitlines()[0],
        )


def keys():
    """A table for each table of a study file, in the order in which they are met."""

    def takes(key):
        parts = [" or ".join(f"`{each}`" for each in key.choices)] * bool(key.choices)
        parts += [key.dimension, *[RULES[key.rule].wording] * (key.rule != "finite")] if key.rule else []
        parts += [f"a whole number from {key.limits[0]} to {key.limits[1]:,.0f}"] if key.limits else []
        parts += [f"`{key.example}`"] if key.example and not parts[:1] and "NAME" not in key.example else []
        parts += ["a table"] * bool(key.keys)
        return ", ".join(parts) + (f"; default `{json.dumps(key.default)}`" if key.default is not None else "")

    pending, seen, lines = [("", STUDY)], [], []
    while pending:
        path, declared = pending.pop(0)
        if declared in seen:
            continue
        seen.append(declared)
        lines += [f"\n## `{path}`" if path else "\n## At the top", "\n| key | takes | meaning |\n| --- | --- | --- |"]
        lines += [f"| `{name}` | {takes(key).lstrip('; ')} | {key.meaning} |" for name, key in declared.items()]
        inner = [(f"{path}.{name}".lstrip("."), key.keys) for name, key in declared.items() if key.keys]
        if path == "loads":
            inner = [(f"loads, {kind}", {k: own[k] for k in own if k not in declared}) for kind, own in LOADS.items()]
        pending[:0] = inner
    return "\n".join(lines)


TABLES = {
    "variables": lambda: variables([each for each in VARIABLES.values() if not each.in_paper], True),
    "paper": lambda: variables([each for each in VARIABLES.values() if each.in_paper], False),
    "loads": loads,
    "status": lambda: [
        ("value", "flag", "meaning"),
        *((str(int(key)), f"`{key.name.lower()}`", text) for key, text in MEANINGS.items()),
    ],
}


def rewritten(text):
    def table(match):
        header, *rows = TABLES[match[1]]()
        lines = [f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows)]
        return "\n".join([f"<!-- table: {match[1]} -->", *lines, "<!-- end -->"])

    def example(match):
        study = EXAMPLES[match[1]].read_text("utf-8")
        return f"<!-- example: {match[1]} -->\n```toml\n{study}```\n<!-- end -->"

    names = sorted(interply.__all__, key=lambda name: (name[0].isupper(), name))
    api = "".join(f"\n::: interply.{name}\n" + MEMBERS.get(name, "") for name in names)
    text = re.sub(r"<!-- api -->.*?<!-- end -->", f"<!-- api -->\n{api}\n<!-- end -->", text, flags=re.S)
    text = re.sub(r"<!-- keys -->.*?<!-- end -->", lambda _: f"<!-- keys -->\n{keys()}\n<!-- end -->", text, flags=re.S)
    text = re.sub(r"<!-- example: (\w+) -->.*?<!-- end -->", example, text, flags=re.S)
    return re.sub(r"<!-- table: (\w+) -->.*?<!-- end -->", table, text, flags=re.S)


METHODS = Path(interply.__file__).parent / "mechanics" / "outputs" / "methods.py"


def methods():
    """The source of a `Solution`'s methods, which editors and `help` can then see."""
    lines = [
        '"""A method for each result. `python docs/tables.py` writes this file from their declarations."""\n',
        "from collections.abc import Sequence\n",
        "from jax.typing import ArrayLike\n",
        "from ..numerics.axes import Array\n",
        "# Fractions of the span, or of a layer's thickness.\nPositions = ArrayLike | Sequence[float]\n\n",
        "class Results:",
        "    def _result(self, name: str, x: Positions = 0.5, level: Positions = 0.5, y: Positions | None = None)"
        " -> Array:",
        "        raise NotImplementedError",
    ]
    for name, each in VARIABLES.items():
        where = [argument for dim, argument in (("station", "x"), ("level", "level")) if dim in each.dims]
        meaning = (
            each.meaning[0].upper() + each.meaning[1:] if each.meaning[1] != " " and not each.in_paper else each.meaning
        )
        entries = "".join(f", for each {dim}" for dim in each.dims if dim not in ("station", "level"))
        across = "station" in each.dims and PLATE.gives(each)
        arguments = [
            "self",
            *(f"{argument}: Positions" for argument in where),
            *["y: Positions | None = None"] * across,
        ]
        lines += [
            f"\n    def {name}({', '.join(arguments)}) -> Array:",
            f'        """{meaning}{entries}."""',
            f"        return self._result({', '.join([json.dumps(name), *where, *['y=y'] * across])})",
        ]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    METHODS.write_text(methods(), "utf-8")
    for page in PAGES:
        page.write_text(rewritten(page.read_text("utf-8")), "utf-8")
