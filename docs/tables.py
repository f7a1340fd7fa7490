"""Rewrite the manual's tables, the guides' studies and a Solution's methods from the source:  python docs/tables.py"""

import inspect
import json
import re
import textwrap
from dataclasses import MISSING
from pathlib import Path

import interply
from interply.cli.commands import EXAMPLES
from interply.mechanics.inputs.loads import LOAD_KINDS
from interply.mechanics.inputs.rules import RULES
from interply.mechanics.inputs.status import MEANINGS
from interply.mechanics.models import PLATE
from interply.mechanics.outputs.variables import VARIABLES
from interply.study.keys import STUDY, attributes_of
from interply.study.quantities.units import result_unit

PAGES = sorted(Path(__file__).parent.rglob("*.md"))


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
        parts += [{"never": "a table", "optional": "a table, or a list", "always": "a list"}[key.listed]] * key.is_table
        return ", ".join(parts) + (f"; default `{json.dumps(key.default)}`" if key.default is not None else "")

    def within(path, key):
        """The tables that a key holds."""
        yield from [(path, key.keys)] if key.keys else []
        yield from within(f"{path}.NAME", key.named) if key.named else []
        for kind, own in (key.kinds or {}).items():
            yield f"{path}, {kind}", {name: own[name] for name in own if name not in key.keys}

    pending, seen, lines = [("", STUDY)], [], []
    while pending:
        path, declared = pending.pop(0)
        if declared in seen:
            continue
        seen.append(declared)
        lines += [f"\n## `{path}`" if path else "\n## At the top", "\n| key | takes | meaning |\n| --- | --- | --- |"]
        lines += [f"| `{name}` | {takes(key).lstrip('; ')} | {key.meaning} |" for name, key in declared.items()]
        pending[:0] = [each for name, key in declared.items() for each in within(f"{path}.{name}".lstrip("."), key)]
    return "\n".join(lines)


def described(name, thing):
    """A public name's signature and docstring, as Markdown."""
    signature = inspect.signature(thing)
    shown = [each.replace(annotation=each.empty) for each in signature.parameters.values() if each.name[0] != "_"]
    call = f"ip.{name}{signature.replace(parameters=shown, return_annotation=signature.empty)}"
    text, *sections = re.split(r"\n\n(Args|Returns|Raises|Examples):\n", inspect.getdoc(thing))
    parts = [
        f"### `{name}`",
        *[f"```text\n{textwrap.fill(call, 110, subsequent_indent='    ')}\n```"] * bool(shown),
        text,
    ]
    for title, body in zip(sections[::2], map(textwrap.dedent, sections[1::2]), strict=True):
        if title == "Args":
            rows = (each.split(": ", 1) for each in re.sub(r"\n +", " ", body).splitlines())
            lines = [f"| `{'`, `'.join(names.split(', '))}` | {meaning} |" for names, meaning in rows]
            parts.append("\n".join(["| argument | meaning |", "| --- | --- |", *lines]))
        else:
            parts.append(f"```pycon\n{body}\n```" if title == "Examples" else f"**{title}:** {body}")
    return "\n\n".join(parts)


def api():
    public = {name: getattr(interply, name) for name in interply.__all__}
    public |= {f"Material.{name}": getattr(interply.Material, name) for name in ("isotropic", "orthotropic")}
    of_studies = ("run", "query", "plot", "report", "calibrate", "importance", "reliability", "StudyError")
    solving = ("solve", "Solution", "asymptote")
    loads = [name for name in public if name.endswith("Load")]
    parts = sorted(public.keys() - {*of_studies, *solving, *loads}, key=str.lower)
    groups = {"Studies": of_studies, "JAX functions": solving, "Beams and plates": parts, "Loads": loads}
    links = {name: f"[`{name}`](#{name.lower().replace('.', '')})" for name in public}
    index = [f"- **{title}:** {', '.join(map(links.get, names))}" for title, names in groups.items()]
    sections = [
        each
        for title, names in groups.items()
        for each in (f"## {title}", *(described(name, public[name]) for name in names))
    ]
    return "\n\n".join(["\n".join(index), *sections])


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

    text = re.sub(
        r"<!-- api -->.*?<!-- end -->", lambda _: f"<!-- api -->\n\n{api()}\n\n<!-- end -->", text, flags=re.S
    )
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
