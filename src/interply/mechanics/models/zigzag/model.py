"""The zigzag model."""

from dataclasses import replace

from ...inputs.problem import Problem, Structure
from ...inputs.unloaded import stiffened_along
from ...numerics.arrays import given
from ...numerics.axes import Array
from ..model import Model, Prepared, PreparedSection
from .fields import ZigzagFields
from .section import coupled_zigzag_section, zigzag_section
from .variables import VARIABLES


class Zigzag(Model):
    name = "zigzag"
    description = (
        "The model is the zigzag theory of Pelassa and Massabò. The layers share one deflection, and shear and slip "
        "in one fixed pattern through the depth. That can be far off for soft cores and unequal joints."
    )
    variables = VARIABLES

    def prepare(self, structure: Structure) -> Prepared:
        if structure.stack.is_coupled:
            return PreparedSection(structure, coupled_zigzag_section(structure))
        return PreparedSection(structure, zigzag_section(structure), ZigzagFields)

    def suits_reverse_mode(self, problem: Problem, tied: bool) -> bool:
        # Near K = 0 the parts of a tied derivative are huge and cancel, so their sum would lose its digits.
        return not tied

    def stiffened(self, structure: Structure, share: Array) -> Structure:
        """The pattern follows from the shear compliances, and is kept. Only its energy changes."""
        layers, joints = (1 + share * each for each in given(structure.stack.loss_factors))
        return replace(structure, stack=replace(stiffened_along(structure.stack, layers), stiffening=(layers, joints)))
