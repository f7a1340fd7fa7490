"""A `Structure` in; its `Fields` under any loads out. Each model is one object, in one folder or file.

`model` says what a model states and does, and `variable` how a result is declared. Outside of its folder, no code
asks which model it has.
"""

from .exact.model import Exact
from .layerwise.model import Layerwise
from .model import Model
from .peel import Peel
from .plate.model import LayerwisePlate
from .zigzag.model import Zigzag

# What a study that names no model gets; what that is checked against; and what `compare` compares with.
DEFAULT, RELIABLE, REFERENCE = Zigzag(), Layerwise(), Exact()
# The one that advice points to where layers end or part.
PEEL = Peel()

MODELS: dict[str, Model] = {model.name: model for model in (DEFAULT, RELIABLE, REFERENCE, PEEL)}
PLATE = LayerwisePlate()


def model_named(name: str, is_plate: bool) -> Model:
    """A plate has one model. Any other name gives the beam's, which then refuses it."""
    return PLATE if is_plate and name == PLATE.name else MODELS[name]
