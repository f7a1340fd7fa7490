"""The words that a sketch puts beside a beam's layers, joints, supports and loads."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..mechanics.inputs.beam import Crack
from ..mechanics.inputs.loads import EndLoad, LinearLoad, LineLoad, PointLoad, SineLoad, TangentialLoad, UniformLoad
from ..study.quantities.expressions import Expression

LENGTH, FORCE, STRESS, LINE, MOMENT = "length", "force", "stress", "force per length", "moment"
LAYUP, BEAM, LOADS = ("layup", "layups"), ("beam", "plate"), ("loads",)
MOST_STRAINS = 8
Spread = UniformLoad | LinearLoad | SineLoad
# From a value in SI, the name of its dimension, and the tables of the study whose units it should be in.
Shown = Callable[[Any, str | None, tuple[str, ...]], str]


def stiffness_of(part: Any) -> Any:
    """Of an interface or a patch that is given by its stiffness or compliance; otherwise inf. A crack's is 0."""
    if isinstance(part, Crack):
        return 0.0
    if part.compliance is not None:
        return np.inf if _is(part.compliance, 0) else 1 / part.compliance
    return np.inf if part.stiffness is None else part.stiffness


def _is(value: Any, *numbers: float | None) -> bool:
    return not isinstance(value, Expression) and value in numbers


def intensities(load: Any) -> tuple[str, list[Any]]:
    """Of a load that is spread along the beam: their dimension, and one or both of its ends' values."""
    kind, values = (LINE, load.line) if load.pressure is None else (STRESS, load.pressure)
    return kind, list(values) if isinstance(load, LinearLoad) else [values]


def extent(load: Any) -> list[Any]:
    """Where such a load, or a layer, starts and ends, as fractions of the span."""
    return [end if (at := getattr(load, name, None)) is None else at for end, name in enumerate(("start", "end"))]


def layer_bottoms(beam: Any) -> np.ndarray:
    """Of a beam in numbers: the height of each layer's underside."""
    pitches = [layer.thickness + (joint.gap or 0.0) for layer, joint in zip(beam.layers, beam.joints(), strict=False)]
    return np.cumsum([0.0, *pitches])


class Labels:
    """The beam may be in numbers or in formulas, if `shown` takes those."""

    def __init__(self, beam: Any, shown: Shown) -> None:
        self.beam, self.shown = beam, shown

    def size(self, value: Any) -> str:
        return self.shown(value, LENGTH, LAYUP)

    def layer(self, number: int, material: str, width: Any) -> str:
        layer = self.beam.layers[number]
        turned = "" if layer.material.is_isotropic else f" at {self.shown(layer.angle, None, LAYUP)}°"
        across = "" if self.beam._outline else f"{self.size(width)} × "
        return f"{number + 1}: {material}{turned}, {across}{self.size(layer.thickness)}"

    def _bond(self, part: Any) -> str:
        """What an interface or a patch is made of; nothing for a perfect bond."""
        if (connector := part.connector) is not None:
            kind = "on a curve" if connector.law else f"of {self.shown(connector.slip_modulus, LINE, LAYUP)}"
            return f"connectors {kind} at {self.size(connector.spacing)}"
        if getattr(part, "law", None) is not None:
            return "a traction-slip law"
        if (adhesive := part.adhesive) is not None:
            modulus = self.shown(adhesive.moduli[0], STRESS, ("materials", *LAYUP))
            return f"adhesive, G = {modulus}, {self.size(adhesive.thickness)}"
        if _is(stiffness := stiffness_of(part), 0, np.inf):
            return "" if stiffness else "free joint"
        return f"slip stiffness {self.shown(stiffness, 'stiffness', LAYUP)}"

    def joint(self, joint: Any) -> str:
        gap = "" if _is(joint.gap, None, 0) else f"gap of {self.size(joint.gap)}"
        return ", ".join(filter(None, [self._bond(joint), gap]))

    def patch(self, patch: Any) -> str:
        return "a crack" if _is(stiffness_of(patch), 0) else self._bond(patch) or "a perfect bond"

    def support(self, support: Any) -> list[str]:
        parts = (
            ("", support.stiffness, LINE, np.inf),
            ("bearing ", support.bearing, LENGTH, 0),
            ("settles ", support.settlement, LENGTH, 0),
        )
        sizes = [name + self.shown(size, kind, BEAM) for name, size, kind, usual in parts if not _is(size, None, usual)]
        return sizes + [f"layer {support.layer}"] * bool(support.layer)

    def pad(self, pad: Any) -> str:
        return "rigid" if _is(pad.stiffness, None, np.inf) else self.shown(pad.stiffness, LINE, BEAM)

    def load(self, load: Any) -> str:
        role = ", ".join(filter(None, [load.case, "patterned" * load.pattern, "moving" * load.is_moving]))
        on = f" on layer {load.layer}" if getattr(load, "layer", None) else ""
        return self._load(load) + on + f" ({role})" * bool(role)

    def _load(self, load: Any) -> str:
        if isinstance(load, PointLoad):
            return self.shown(load.force, FORCE, LOADS)
        if isinstance(load, Spread):
            kind, sizes = intensities(load)
            return " to ".join(self.shown(each, kind, LOADS) for each in sizes)
        if isinstance(load, EndLoad):
            parts = (("axial force", load.axial_force, FORCE), ("moment", load.moment, MOMENT))
            sizes = [f"{name} {self.shown(size, kind, LOADS)}" for name, size, kind in parts if size is not None]
            return f"{load.side} end: {', '.join(sizes)}"
        if isinstance(load, LineLoad):
            return f"{self.shown(load.line, LINE, LOADS)} along the {load.edge} edge"
        if isinstance(load, TangentialLoad):
            return f"traction along the {load.face} face: {self.shown(load.traction, STRESS, LOADS)}"
        if load.kind == "temperature":
            top, bottom = (self.shown(each, "temperature", LOADS) for each in (load.top, load.bottom))
            return f"change of temperature{' as a sine' * load.is_sine}: top {top}, bottom {bottom}"
        if load.kind == "free_strain":
            strains = [self.shown(each, None, LOADS) for each in load.layers[:MOST_STRAINS]]
            return f"free strain, from the bottom: {', '.join(strains)}{', …' * (len(load.layers) > MOST_STRAINS)}"
        is_bare = _is(self.beam.added_mass, None, 0) and _is(self.beam.added_line_mass, None, 0)
        return "self-weight" if is_bare else "self-weight and added mass"
