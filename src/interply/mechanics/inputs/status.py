"""Why a case has no result."""

from enum import IntEnum


class Status(IntEnum):
    OK = 0
    INVALID_INPUT = 1
    UNSTABLE_MATERIAL = 2
    NOT_FINITE = 3
    MECHANISM = 4
    NOT_CONVERGED = 5
    PAST_LIMIT_LOAD = 6
    NONE_PASSES = 7
    PASSES_TO_THE_END = 8
    BUCKLED = 9
    CONTACT_UNSETTLED = 10
    STOPPED_SHORT = 11


MEANINGS = {
    Status.OK: "solved",
    Status.INVALID_INPUT: "a formula gives a value outside of its range",
    Status.UNSTABLE_MATERIAL: "a formula gives an unstable material",
    Status.NOT_FINITE: "a result is infinite or undefined",
    Status.MECHANISM: "nothing holds the beam or one of its layers, or a free layer has an unbalanced axial force",
    Status.NOT_CONVERGED: (
        "the series or the mesh has not converged; raise solver.harmonics, solver.elements or solver.degree"
    ),
    Status.PAST_LIMIT_LOAD: "the load is past the limit that the interface laws can carry",
    Status.NONE_PASSES: "nothing in the range searched meets all of the conditions",
    Status.PASSES_TO_THE_END: "the conditions hold up to the end of the range of [find], or of what can be solved",
    Status.BUCKLED: "the axial forces are past the buckling load",
    Status.CONTACT_UNSETTLED: "the search for where the faces of a crack touch has not settled",
    Status.STOPPED_SHORT: "the search of [optimize] stopped short, as it does at designs that cannot be solved",
}
