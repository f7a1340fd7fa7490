"""Euler and Bernoulli's beam of the bonded section, which a calculation sheet sets beside the answer."""

from dataclasses import replace

from ..inputs.problem import Problem, Structure
from ..sections.section import Section
from .model import Model, Prepared, PreparedSection


class Bonded(Model):
    """No study can name it."""

    name = "bonded"

    def prepare(self, structure: Structure) -> Prepared:
        return PreparedSection(structure, Section.without_patterns(structure.stack))


def as_bonded(problem: Problem) -> Problem:
    plain = problem.in_each_state(
        lambda each: replace(each, stack=replace(each.stack, patches=(), laws=(), extents=()))
    )
    return replace(plain.by(Bonded()), tips=(), second_order=False)
