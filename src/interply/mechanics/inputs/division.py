"""Into how many sublayers each layer is divided."""

from .beam import Beam

# The parts of a layer from a crack's face to its other side. With 3, the mode mix of unequal arms is twice as far off.
GRADED_PARTS = 4


def division(beam: Beam) -> tuple[tuple[int, ...], tuple[tuple[bool, bool], ...]]:
    """The counts; and for each layer, whether its parts thin out towards a crack below and above it, or () if none do.

    A layer that gives its `sublayers` keeps those.
    """
    cracked = [False, *(len(joint.cracks) > 0 for joint in beam.joints()), False]
    graded = tuple(
        (layer._may_be_divided and cracked[number], layer._may_be_divided and cracked[number + 1])
        for number, layer in enumerate(beam.layers)
    )
    counts = tuple(
        GRADED_PARTS * sum(faces) or int(layer.sublayers) for layer, faces in zip(beam.layers, graded, strict=True)
    )
    return counts, graded if any(map(any, graded)) else ()
