"""Layered beams and wide plates whose joints slip, under load and heat."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .analysis.importance import importance
    from .analysis.plots import plot
    from .analysis.queries import query
    from .analysis.reliability import reliability
    from .analysis.report import report
    from .calibration.fitting import calibrate
    from .mechanics.inputs.beam import Adhesive, Beam, Connector, Crack, Interface, Layer, Patch, Toughness
    from .mechanics.inputs.loads import (
        EndLoad,
        FreeStrainLoad,
        LinearLoad,
        LineLoad,
        PointLoad,
        SelfWeightLoad,
        SineLoad,
        TangentialLoad,
        TemperatureLoad,
        UniformLoad,
    )
    from .mechanics.inputs.materials import Material
    from .mechanics.inputs.outline import Pad
    from .mechanics.inputs.plate import Plate
    from .mechanics.inputs.supports import Support
    from .mechanics.outputs.limits import asymptote
    from .mechanics.outputs.solution import Solution, solve
    from .results.runner import run
    from .study.errors import StudyError
    from .study.library_material import from_library

# Imported on first use: `solve` needs no xarray, and `interply --help` no JAX.
_MODULES = {
    "calibration.fitting": ["calibrate"],
    "mechanics.inputs.beam": ["Adhesive", "Beam", "Connector", "Crack", "Interface", "Layer", "Patch", "Toughness"],
    "mechanics.outputs.limits": ["asymptote"],
    "mechanics.inputs.loads": [
        "EndLoad",
        "FreeStrainLoad",
        "LinearLoad",
        "LineLoad",
        "PointLoad",
        "SelfWeightLoad",
        "SineLoad",
        "TangentialLoad",
        "TemperatureLoad",
        "UniformLoad",
    ],
    "mechanics.inputs.materials": ["Material"],
    "mechanics.inputs.outline": ["Pad"],
    "mechanics.inputs.plate": ["Plate"],
    "mechanics.inputs.supports": ["Support"],
    "mechanics.outputs.solution": ["Solution", "solve"],
    "analysis.importance": ["importance"],
    "analysis.plots": ["plot"],
    "analysis.queries": ["query"],
    "analysis.reliability": ["reliability"],
    "analysis.report": ["report"],
    "results.runner": ["run"],
    "study.errors": ["StudyError"],
    "study.library_material": ["from_library"],
}
__all__ = [
    "Adhesive",
    "Beam",
    "Connector",
    "Crack",
    "EndLoad",
    "FreeStrainLoad",
    "Interface",
    "Layer",
    "LineLoad",
    "LinearLoad",
    "Material",
    "Pad",
    "Patch",
    "Plate",
    "PointLoad",
    "SelfWeightLoad",
    "SineLoad",
    "Solution",
    "StudyError",
    "Support",
    "TangentialLoad",
    "TemperatureLoad",
    "Toughness",
    "UniformLoad",
    "asymptote",
    "calibrate",
    "from_library",
    "importance",
    "plot",
    "query",
    "reliability",
    "report",
    "run",
    "solve",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    for module, names in _MODULES.items():
        if name in names:
            globals()[name] = getattr(import_module(f".{module}", __name__), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
