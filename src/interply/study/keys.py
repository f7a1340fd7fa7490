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
_ISOTROPIC_MEANINGS = {
    "E": "Young's modulus of an isotropic material",
    "nu": "Poisson's ratio of an isotropic material",
    "G": "shear modulus of an isotropic material; by default E / (2 + 2 nu)",
    "alpha": "thermal expansion of an isotropic material",
    "k": "thermal conductivity of an isotropic material",
    "ft": "tensile strength of an isotropic material",
    "fc": "compressive strength of an isotropic material, as a positive number",
    "fv": "shear strength of an isotropic material",
}
CONSTANTS = keys_of(Material)
PRONY = {
    "long_term": Key(
        "the shear modulus that remains after a very long time",
        "stress",
        "non-negative",
        example='"0.05 MPa"',
        required=True,
    ),
    "terms": Key("each term's modulus and relaxation time", example='[["5 MPa", "2 s"]]'),
}
WLF = {
    "C1": Key("the first constant of Williams, Landel and Ferry"),
    "C2": Key("the second constant of Williams, Landel and Ferry", example='"75 K"'),
    "reference": Key("the temperature of the Prony series", example='"20 °C"'),
}
MODULUS_TABLE = {
    "temperatures": Key("the temperatures of the table, one for each column of G", example='["20 °C", "40 °C"]'),
    "durations": Key("the load durations of the table, one for each row of G", example='["3 s", "1 h"]'),
    "G": Key("the shear moduli, row by row", example="[[8, 0.8], [0.6, 0.2]]"),
    "unit": Key("the unit of the moduli", example='"MPa"'),
}
INTERLAYER = {
    "temperature": Key("the actual temperature of an interlayer, and not a change", example='"30 °C"'),
    "duration": Key("how long the load on an interlayer lasts", example='"3 s"'),
    "table": Key("an interlayer's shear modulus by temperature and duration", keys=MODULUS_TABLE),
    "prony": Key("an interlayer's Prony series, in place of a table", keys=PRONY),
    "wlf": Key("how the Prony series shifts with temperature", keys=WLF),
}
MATERIAL = {
    **{name: replace(CONSTANTS[own], meaning=_ISOTROPIC_MEANINGS[name]) for name, own in ISOTROPIC.items()},
    **{name: each for name, each in CONSTANTS.items() if name not in ISOTROPIC},
    "from": Key("an entry of the library, whose values the other keys replace", example='"C24"'),
    **INTERLAYER,
}

SUPPORT = keys_of(
    Support,
    case=Key("the load case of its settlement; without one that counts in every combination"),
    layer=Key("the layer that it holds in the peel model; by default the lowest, or all for a clamp"),
)
BEAM = {
    "span": _length("the whole length of the beam"),
    "spans": _length("the lengths between pinned supports, in place of span", example='["4 m", "5 m"]'),
    "overhangs": _length("with spans, the lengths beyond the outer supports", "non-negative", '["0.5 m", 0]'),
    "supports": Key(
        "the two ends, each pinned, clamped or free; or a list of tables",
        keys=SUPPORT,
        has_short_form=True,
        listed="always",
        default=PINNED,
    ),
    "state": Key(
        "plane_strain is a wide plate, plane_stress a narrow beam, and strip a coupon",
        choices=STATES,
        default=STATES[0],
    ),
    "shear_factor": Key("the shear correction factor, such as 5/6; the paper's K²", "number", "positive", default=1.0),
    "width": _length("the width of the layers that give none; by default 1 m, or 1 without units"),
    **keys_of(Beam),
    "second_order": Key(
        "whether axial forces change the bending (P-delta), in the layerwise and peel models", default=False
    ),
}

PAD = keys_of(Pad)
PLATE = keys_of(
    Plate,
    edges=Key(
        "the edges at x = 0, x = span, y = 0 and y = width: each pinned, framed, clamped or free",
        default=("pinned",) * 4,
    ),
    pads=Key("springs, each on the mean deflection of a rectangle", keys=PAD, listed="always"),
    large_deflection=Key("whether the deflection stretches the plate, after von Kármán", default=False),
)

_MATERIAL_NAME = Key("the name of one of the materials", example='"NAME" of one of the [materials]', required=True)
_SUBLAYERS = Key("into how many equal parts a layer is divided; left out, the peel model divides those beside a crack")
LAYER = keys_of(
    Layer,
    material=_MATERIAL_NAME,
    angle=Key("the direction of the fibres, in degrees from the span", default=0),
    sublayers=_SUBLAYERS,
)
ADHESIVE = keys_of(Adhesive, material=Key("one of the materials, in place of both moduli", example='"epoxy"'))
CRACK, TOUGHNESS = keys_of(Crack), keys_of(Toughness)
CONNECTOR = keys_of(
    Connector, law=Key("a push-out curve of one connector, in place of slip_modulus", example="[[slip, force], ...]")
)
_BOND = {
    "adhesive": Key("a bond line of stiffness G/t", keys=ADHESIVE),
    "connector": Key("nails, screws or studs, smeared along the span", keys=CONNECTOR),
}
PATCH = keys_of(Patch, **_BOND)
INTERFACE = keys_of(
    Interface,
    **_BOND,
    law=Key("a curve of traction against slip, for a joint that yields", example="[[slip, traction], ...]"),
    patches=Key("stretches that are joined in another way", keys=PATCH, listed="always"),
    cracks=Key("stretches whose faces part freely, in the peel model", keys=CRACK, listed="always"),
    toughness=Key("the release rates at which its cracks grow", keys=TOUGHNESS),
)
LAYUP = {
    "code": Key("a laminate code, with the plies from the bottom", example='"[0/±45/90]s"'),
    "material": replace(_MATERIAL_NAME, meaning="the material of all plies of a code", has_exceptions=True),
    "thickness": _length("the total thickness of the plies of a code"),
    "ply_thickness": _length("the thickness of each ply of a code"),
    "sublayers": _SUBLAYERS,
    "layers": Key("each layer from the bottom, in place of a code", keys=LAYER, listed="always"),
    "interfaces": Key(
        "one table for all joints, or a list; by default perfect bonds", keys=INTERFACE, listed="optional"
    ),
}

_ANY_LOAD = {
    "kind": Key(
        "what kind of load it is", choices=tuple(LOAD_KINDS), example='"uniform", or another kind', required=True
    ),
    "case": Key("the name of its load case, for combinations", example='"G"'),
    "pattern": Key(
        "whether a uniform, linear or point load is on or off in each bay, whichever is worse", default=False
    ),
}
_ON_LAYER = {"layer": Key("the layer that it acts on in the peel model; by default the top one at that place")}
LOADS = {
    name: keys_of(kind, **_ANY_LOAD, **_ON_LAYER if issubclass(kind, LoadOnLayer) else {})
    for name, kind in LOAD_KINDS.items()
}
# A study with units has a default.
LOADS["self_weight"]["gravity"] = replace(LOADS["self_weight"]["gravity"], has_exceptions=True)

COMBINATION = {
    "loads": Key("a sum of load cases with their factors", example='"1.35 G + 1.5 Q"', required=True),
    "set": Key("other values that constants of [parameters] take in this combination", example="{ creep = 0.8 }"),
}
CHECK = {
    "that": Key("a result and its limit", example='"span_deflection <= bay_length / 300"', required=True),
    "under": Key("the combination, or a list of them, that it applies to; by default all", example='"SLS"'),
}

OUTPUT = {
    "variables": Key("the results to store", example='["max_deflection", "slip"]'),
    "stations": Key("how many places along the span, or a list of positions", default=21),
    "lateral_stations": Key("how many places across a plate, or a list of positions", default=21),
    "levels": Key("how many heights in each layer, or a list of fractions", default=3),
    "gradients": Key("the parameters to take derivatives by", example='["K"]'),
    "elasticities": Key(
        "the parameters to give the per cent change by; true takes those of gradients", example='["K"]'
    ),
    "units": Key("the units of the results, by kind or by name", example='{ length = "mm" }'),
    "compare": Key("a model to give each result's error against", choices=(REFERENCE.name,)),
    "reference_surface": Key(
        "the height of the paper's reference surface, as a share of the depth", "number", "finite", default=0.5
    ),
    "criterion": Key("the failure criterion of a layer", choices=CRITERIA, default=CRITERIA[0]),
    "modes": Key("how many natural modes", limits=(1, MAX_MODES), default=Settings.modes),
    "derived": Key("formulas of results, by name", example='{ ratio = "=L / max_deflection" }'),
}
SOLVER = {
    "harmonics": Key("the length of the exact model's series; by default what the results need", limits=(8, 2**17)),
    "elements": Key("the size of the mesh under a law; by default it is refined as needed", limits=(8, 2**15)),
    "degree": Key("the degree of a plate's polynomials; by default it is raised as needed", limits=DEGREES),
    "tolerance": Key("how much a result may change on a coarser mesh or series; for a beam, 0.001"),
}
FIND = {
    "least": Key("the constant whose least passing value is sought", example='"h"'),
    "largest": Key("the constant whose largest passing value is sought, in place of least", example='"L"'),
    "from": Key("the lower end of the range to search"),
    "to": Key("the upper end of the range to search"),
    "such_that": Key("conditions that must hold as well as the checks", example='["max_deflection <= L / 300"]'),
    "scan": Key("into how many steps the range is cut for a first scan", limits=(1, 10_000), default=16),
    "scale": Key(
        "how the steps of the scan are spaced; by default log, if the range lies above 0", choices=("linear", "log")
    ),
}
VARY = {
    "from": Key("the least value that it may take"),
    "to": Key("the largest value that it may take"),
    "step": Key("the step between the values that it may take, counted from the least"),
}
OPTIMIZE = {
    "minimize": Key("what is to be least: a result, or a formula of results and parameters", example='"mass"'),
    "maximize": Key("what is to be largest, in place of minimize", example='"natural_frequency"'),
    "such_that": FIND["such_that"],
    "vary": Key("the constants that may move, by name", named=Key("the range of this constant", keys=VARY)),
    "choose": Key("the axes, tables or layups of which one entry is taken", example='["foam"]'),
    "starts": Key("how many designs each search starts from; by default 4 to 40", limits=(1, 1024)),
}
FIT = {"min": Key("the least value that the fit may take"), "max": Key("the largest value that the fit may take")}
# A column headed "load" holds a force, so only the key of that name can number a point load.
PLACES_IN_COLUMNS = ("station", "lateral_station", "interface", "layer", "level", "tip", "support", "bay", "mode")
PLACES = (*PLACES_IN_COLUMNS, "load")
# What a position is a fraction of.
SIDE_OF = {"station": "span", "lateral_station": "width"}
COLUMN = {
    "is": Key("what the column holds", example='"NAME" of a parameter or a result', required=True),
    "unit": Key("the unit of its values after scaling, if the heading has none", example='"mm"'),
    "scale": Key("a factor on its values", default=1),
    "offset": Key('the gauge\'s zero, which is taken off after scaling; or "fit"'),
    "sigma": Key("the standard deviation of a reading"),
    **{place: Key(f"the {place} at which a result was measured") for place in PLACES},
    "combination": Key("the name of the combination under which it was measured"),
    "bound": Key("which bound was measured, under a patterned or moving load", choices=BOUNDS),
}
READINGS = {
    "columns": Key(
        'the columns, by heading or by place, as "#2"',
        named=Key("what this column holds: a name, or a table", keys=COLUMN, has_short_form=True),
    ),
    "where": Key("conditions on the rows to keep", example='["P <= 300 N"]'),
    **FILE_KEYS,
}
TABLE_FILE = {"file": Key("a CSV or .xlsx file that holds the columns", example='"cases.csv"'), **FILE_KEYS}
SAMPLES = {
    "count": Key(
        "how many cases to draw; the other keys name parameters", limits=(1, 2**30), example="1024", required=True
    ),
    "method": Key("how the cases are spread", choices=("sobol", "latin", "random"), default="sobol"),
    "seed": Key("the seed of the random numbers", limits=(0, 2**63), default=0),
}

DISTRIBUTION = {
    "distribution": Key("uniform, loguniform, normal, lognormal, weibull or gumbel", example='"normal"', required=True),
    "from": Key("the least value of a uniform or loguniform distribution"),
    "to": Key("the largest value of a uniform or loguniform distribution"),
    "min": Key("another name for from"),
    "max": Key("another name for to"),
    "mean": Key("the mean of a normal, lognormal, weibull or gumbel distribution"),
    "std": Key("the standard deviation, with mean"),
    "cov": Key("the standard deviation divided by the mean, in place of std", example="0.1"),
    "median": Key("the median of a lognormal distribution, with sigma"),
    "sigma": Key("the standard deviation of the natural logarithm, with median"),
    "shape": Key("the exponent of a weibull distribution, with scale"),
    "scale": Key("the scale of a weibull distribution, with shape"),
}
_VALUES = Key(
    "a constant, a formula, a list of values, or a range",
    keys={name: replace(each, required=False) for name, each in (RANGE_KEYS | VALUES_KEYS).items()},
    has_short_form=True,
)

STUDY = {
    "title": Key("a line of text, stored with the results"),
    "model": Key(
        "the model, or a list of them; layerwise is the one to rely on, and a plate's only one",
        choices=tuple(MODELS),
        listed="optional",
        default=DEFAULT.name,
    ),
    "parameters": Key("constants, axes and formulas, by name", named=_VALUES),
    "materials": Key("the materials, by name", named=Key("the properties of this material", keys=MATERIAL)),
    "beam": Key("the beam's length, supports and state", keys=BEAM),
    "plate": Key("a plate's sides, edges and pads, in place of beam", keys=PLATE),
    "layup": Key("the layers and their joints", keys=LAYUP),
    "layups": Key("several layups by name, which make an axis", named=Key("its layers and their joints", keys=LAYUP)),
    "loads": Key("a list of loads; each kind has its own keys", keys=_ANY_LOAD, kinds=LOADS, listed="always"),
    "combinations": Key(
        "the load combinations, by name",
        named=Key('a sum such as "1.35 G + 1.5 Q", or a table', keys=COMBINATION, has_short_form=True),
    ),
    "checks": Key(
        "the design checks, by name",
        named=Key('a condition such as "max_deflection <= L / 300", or a table', keys=CHECK, has_short_form=True),
    ),
    "output": Key("what is computed and stored", keys=OUTPUT),
    "tables": Key(
        "tables, by name, whose columns are parameters that vary together",
        named=Key("its columns by name, or a file", keys=TABLE_FILE, named=_VALUES),
    ),
    "samples": Key(
        "sets of parameters, by name, that are drawn from distributions",
        named=Key(
            "how many cases to draw, and each parameter's distribution",
            keys=SAMPLES,
            named=Key("the distribution of this parameter", keys=DISTRIBUTION),
        ),
    ),
    "solver": Key("the resolution of series and meshes", keys=SOLVER),
    "fit": Key(
        "the constants that calibration adjusts, by name", named=Key("the bounds of this constant, if any", keys=FIT)
    ),
    "readings": Key("how a file of measurements is read", keys=READINGS),
    "find": Key("the least or largest value of a constant that meets conditions", keys=FIND),
    "optimize": Key("the best design that meets conditions", keys=OPTIMIZE),
}
