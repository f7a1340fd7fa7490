"""The keys of a study file, each declared once. Those of a beam's parts come from the mechanics' own classes."""

import re
from dataclasses import MISSING, fields, replace
from typing import Any

from ..mechanics.inputs.beam import PINNED, STATES, Adhesive, Beam, Connector, Crack, Interface, Layer, Patch, Toughness
from ..mechanics.inputs.combinations import BOUNDS
from ..mechanics.inputs.loads import LOAD_KINDS, LoadOnLayer
from ..mechanics.inputs.materials import Material
from ..mechanics.inputs.outline import Pad
from ..mechanics.inputs.plate import Plate
from ..mechanics.inputs.problem import DEGREES, MAX_MODES, Settings
from ..mechanics.inputs.strengths import CRITERIA
from ..mechanics.inputs.supports import Support
from ..mechanics.models import DEFAULT, MODELS, REFERENCE
from .documents.entries import Key
from .quantities.columns import RANGE_KEYS, VALUES_KEYS
from .tables.reading import FILE_KEYS

Keys = dict[str, Key]


def _meanings(kind: Any) -> dict[str, str]:
    """From the Args of a class's docstring."""
    arguments = (kind.__doc__ or "").partition("Args:")[2].partition("Examples:")[0]
    lines = re.findall(r"^\s*([\w, ]+): (.*?)\.?$", arguments, re.MULTILINE)
    return {name: meaning for names, meaning in lines for name in names.split(", ")}


def attributes_of(kind: Any) -> dict[str, Any]:
    """The fields of a class that a study sets directly, by their keys."""
    readable = [field for field in fields(kind) if {"rule", "choices"} & set(field.metadata)]
    return {field.metadata.get("key", field.name): field for field in readable}


def keys_of(kind: Any, /, **others: Key) -> Keys:
    meanings = _meanings(kind)
    own = {
        key: Key(
            meanings.get(field.name, ""),
            field.metadata.get("dimension"),
            field.metadata.get("rule"),
            tuple(field.metadata.get("choices", ())),
            example=field.metadata.get("listed"),
            default=None if field.default is MISSING else field.default,
            required=field.default is MISSING,
        )
        for key, field in attributes_of(kind).items()
    }
    return own | others


def _length(meaning: str, rule: str = "positive", example: str | None = None) -> Key:
    return Key(meaning, "length", rule, example=example)


# Each isotropic constant, and the one of a `Material` that it sets.
ISOTROPIC = {"E": "E1", "nu": "nu12", "G": "G12", "alpha": "alpha1", "k": "k1", "ft": "ft", "fc": "fc", "fv": "fv"}
CONSTANTS = keys_of(Material)
PRONY = {
    "long_term": Key("the shear modulus that remains", "stress", "non-negative", example='"0.05 MPa"', required=True),
    "terms": Key("each term's modulus and relaxation time", example='[["5 MPa", "2 s"]]'),
}
WLF = {
    "C1": Key("the first constant of Williams, Landel and Ferry"),
    "C2": Key("their second constant", example='"75 K"'),
    "reference": Key("the temperature of the Prony series", example='"20 °C"'),
}
MODULUS_TABLE = {
    "temperatures": Key("one for each row", example='["20 °C", "40 °C"]'),
    "durations": Key("one for each column", example='["3 s", "1 h"]'),
    "G": Key("the shear moduli, row by row", example="[[8, 0.8], [0.6, 0.2]]"),
    "unit": Key("of the moduli", example='"MPa"'),
}
INTERLAYER = {
    "temperature": Key("an interlayer's real temperature", example='"30 °C"'),
    "duration": Key("of the load on an interlayer", example='"3 s"'),
    "table": Key("its shear modulus by temperature and duration", keys=MODULUS_TABLE),
    "prony": Key("in place of a table, its Prony series", keys=PRONY),
    "wlf": Key("how that series shifts with temperature", keys=WLF),
}
MATERIAL = {
    **{name: replace(CONSTANTS[own], meaning=f"of an isotropic material, as {own}") for name, own in ISOTROPIC.items()},
    **CONSTANTS,
    "from": Key("an entry of the library, whose values the other keys replace", example='"C24"'),
    **INTERLAYER,
}

SUPPORT = keys_of(
    Support,
    case=Key("the load case of its settlement; without one that counts in every combination"),
    layer=Key("the one that it holds in the peel model, from 1; by default the lowest, or for a clamp all"),
)
BEAM = {
    "span": _length("the whole length"),
    "spans": _length("in its place, the lengths between pinned supports", example='["4 m", "5 m"]'),
    "overhangs": _length("with spans, the lengths beyond the outer supports", "non-negative", '["0.5 m", 0]'),
    "supports": Key("the two ends, each pinned, clamped or free; or a list of tables", keys=SUPPORT, default=PINNED),
    "state": Key("a wide plate, a narrow beam or a coupon", choices=STATES, default=STATES[0]),
    "shear_factor": Key("the paper's K²", "number", "positive", default=1.0),
    "width": _length("of the layers that give none; by default 1 m, or 1 without units"),
    **keys_of(Beam),
    "second_order": Key("whether the axial forces act on the slopes, in the layerwise and peel models", default=False),
}

PAD = keys_of(Pad)
PLATE = keys_of(
    Plate,
    edges=Key("at x = 0, x = span, y = 0 and y = width: each pinned, framed, clamped or free", default=("pinned",) * 4),
    pads=Key("springs, each on the mean deflection of a rectangle", keys=PAD),
    large_deflection=Key("whether the deflection stretches the plate, after von Kármán", default=False),
)

_MATERIAL_NAME = Key("one of the materials", example='"NAME" of one of the [materials]', required=True)
_SUBLAYERS = Key("into how many equal parts a layer is divided; left out, the peel model divides those beside a crack")
LAYER = keys_of(
    Layer,
    material=_MATERIAL_NAME,
    angle=Key("of the fibres, in degrees from the span", default=0),
    sublayers=_SUBLAYERS,
)
ADHESIVE = keys_of(Adhesive, material=Key("in place of both moduli, one of the materials", example='"epoxy"'))
CRACK, TOUGHNESS = keys_of(Crack), keys_of(Toughness)
CONNECTOR = keys_of(Connector, law=Key("in place of the modulus, a push-out curve", example="[[slip, force], ...]"))
_BOND = {
    "adhesive": Key("a bond line of stiffness G/t", keys=ADHESIVE),
    "connector": Key("nails, screws or studs, smeared along the span", keys=CONNECTOR),
}
PATCH = keys_of(Patch, **_BOND)
INTERFACE = keys_of(
    Interface,
    **_BOND,
    law=Key("a piecewise linear law", example="[[slip, traction], ...]"),
    patches=Key("stretches that are joined in another way", keys=PATCH),
    cracks=Key("stretches whose faces part freely, in the peel model", keys=CRACK),
    toughness=Key("the release rates at which its cracks grow", keys=TOUGHNESS),
)
LAYUP = {
    "code": Key("a laminate code, with the plies from the bottom", example='"[0/±45/90]s"'),
    "material": replace(_MATERIAL_NAME, meaning="with a code, that of all plies"),
    "thickness": _length("with a code, that of the stack"),
    "ply_thickness": _length("with a code, that of each ply"),
    "sublayers": _SUBLAYERS,
    "layers": Key("in place of a code, each layer from the bottom", keys=LAYER),
    "interfaces": Key("one table for all joints, or a list; by default perfect bonds", keys=INTERFACE),
}

_ANY_LOAD = {
    "kind": Key("of the load", choices=tuple(LOAD_KINDS), example='"uniform", or another kind', required=True),
    "case": Key("the name of its load case, for combinations", example='"G"'),
    "pattern": Key(
        "whether a uniform, linear or point load is on or off in each bay, whichever is worse", default=False
    ),
}
_ON_LAYER = {"layer": Key("the one that it acts on in the peel model, from 1; by default the top one at that place")}
LOADS = {
    name: keys_of(kind, **_ANY_LOAD, **_ON_LAYER if issubclass(kind, LoadOnLayer) else {})
    for name, kind in LOAD_KINDS.items()
}

COMBINATION = {
    "loads": Key("a sum of load cases with their factors", example='"1.35 G + 1.5 Q"', required=True),
    "set": Key("other values for constants of the parameters", example="{ creep = 0.8 }"),
}
CHECK = {
    "that": Key("a result and its limit", example='"span_deflection <= bay_length / 300"', required=True),
    "under": Key("a combination or a list of them; by default all", example='"SLS"'),
}

OUTPUT = {
    "variables": Key("the results to store", example='["max_deflection", "slip"]'),
    "stations": Key("how many places along the span, or a list of positions", default=21),
    "lateral_stations": Key("the same across a plate", default=21),
    "levels": Key("how many heights in each layer, or a list of fractions", default=3),
    "gradients": Key("the parameters to take derivatives by", example='["K"]'),
    "elasticities": Key("the same, in per cent for each per cent; true takes those of gradients", example='["K"]'),
    "units": Key("of the results, by kind or by result", example='{ length = "mm" }'),
    "compare": Key("a model to give each result's error against", choices=(REFERENCE.name,)),
    "reference_surface": Key("for the paper's variables, as a share of the depth", "number", "finite", default=0.5),
    "criterion": Key("of failure", choices=CRITERIA, default=CRITERIA[0]),
    "modes": Key("how many natural modes", limits=(1, MAX_MODES), default=Settings.modes),
    "derived": Key("formulas of results, by name", example='{ ratio = "=L / max_deflection" }'),
}
SOLVER = {
    "harmonics": Key("the length of the exact model's series; by default what the results need", limits=(8, 2**17)),
    "elements": Key("the size of the mesh under a law; by default it is refined as needed", limits=(8, 2**15)),
    "degree": Key("of a plate's polynomials; by default it is raised as needed", limits=DEGREES),
    "tolerance": Key("the change on coarsening those, above which a case has not converged; for a beam, 0.001"),
}
FIND = {
    "least": Key("the constant whose least passing value is sought", example='"h"'),
    "largest": Key("in its place, the one whose largest is sought", example='"L"'),
    "from": Key("the lower end of the range to search"),
    "to": Key("its upper end"),
    "such_that": Key("the conditions, beside the checks", example='["max_deflection <= L / 300"]'),
    "scan": Key("the steps of the first look along the range", limits=(1, 10_000), default=16),
    "scale": Key("of those steps; log if the range is positive", choices=("linear", "log")),
}
VARY = {
    "from": Key("the least value that it may take"),
    "to": Key("the largest"),
    "step": Key("if given, it takes only values that are a whole number of these steps above the least"),
}
OPTIMIZE = {
    "minimize": Key("a result, or a formula of results and parameters", example='"mass"'),
    "maximize": Key("in its place, what is to be largest", example='"natural_frequency"'),
    "such_that": FIND["such_that"],
    "vary": Key("by name, the constants that may move, each with its range", keys=VARY),
    "choose": Key("the axes, tables or layups of which one entry is taken", example='["foam"]'),
    "starts": Key("how many designs each search starts from; by default 4 to 40", limits=(1, 1024)),
}
FIT = {"min": Key("the least value that the fit may take"), "max": Key("the largest")}
# A column headed "load" holds a force, so only the key of that name can number a point load.
PLACES_IN_COLUMNS = ("station", "lateral_station", "interface", "layer", "level", "tip", "support", "bay", "mode")
PLACES = (*PLACES_IN_COLUMNS, "load")
# What a position is a fraction of.
SIDE_OF = {"station": "span", "lateral_station": "width"}
COLUMN = {
    "is": Key("what the column holds", example='"NAME" of a parameter or a result', required=True),
    "unit": Key("of its scaled values, if the heading has none", example='"mm"'),
    "scale": Key("a factor on its values", default=1),
    "offset": Key('what is then taken off them, or "fit"'),
    "sigma": Key("the standard deviation of a reading"),
    **{place: Key(f"the {place} at which a result was measured") for place in PLACES},
    "combination": Key("the one under which it was measured, by name"),
    "bound": Key("of a signed result under a patterned or moving load", choices=BOUNDS),
}
READINGS = {
    "columns": Key('by heading, or by place as "#2": a name, or a table', keys=COLUMN),
    "where": Key("conditions on the rows to keep", example='["P <= 300 N"]'),
    **FILE_KEYS,
}
TABLE_FILE = {"file": Key("in place of columns, a CSV or .xlsx file", example='"cases.csv"'), **FILE_KEYS}
SAMPLES = {
    "count": Key("how many points; the other keys name parameters", limits=(1, 2**30), example="1024", required=True),
    "method": Key("of drawing them", choices=("sobol", "latin", "random"), default="sobol"),
    "seed": Key("of the random numbers", limits=(0, 2**63), default=0),
}

STUDY = {
    "title": Key("a line of text, stored with the results"),
    "model": Key(
        "one model, or a list of them; a plate has only layerwise", choices=tuple(MODELS), default=DEFAULT.name
    ),
    "parameters": Key("constants, axes and formulas, by name", keys=RANGE_KEYS | VALUES_KEYS),
    "materials": Key("by name", keys=MATERIAL),
    "beam": Key("its length, supports and state", keys=BEAM),
    "plate": Key("in its place, a plate's sides, edges and pads", keys=PLATE),
    "layup": Key("the layers and their joints", keys=LAYUP),
    "layups": Key("in its place, several by name, which make an axis"),
    "loads": Key("a list; each kind has its own keys", keys=_ANY_LOAD),
    "combinations": Key("by name, a sum of load cases, or a table", keys=COMBINATION),
    "checks": Key("by name, a condition, or a table", keys=CHECK),
    "output": Key("what is computed and stored", keys=OUTPUT),
    "tables": Key("by name, parameters that vary together", keys=TABLE_FILE),
    "samples": Key("by name, parameters drawn from distributions", keys=SAMPLES),
    "solver": Key("the resolution of series and meshes", keys=SOLVER),
    "fit": Key("by name, the constants that calibration adjusts", keys=FIT),
    "readings": Key("how a file of measurements is read", keys=READINGS),
    "find": Key("the least or largest value of a constant that meets conditions", keys=FIND),
    "optimize": Key("the best design that meets conditions", keys=OPTIMIZE),
}
