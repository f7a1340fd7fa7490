"""A drawing of what a study describes: the section, and the beam or plate with its supports and loads, to scale."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import jax
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle

from ..mechanics.inputs.assemble import widths
from ..mechanics.inputs.beam import Interface
from ..mechanics.inputs.loads import EDGES, LineLoad, PointLoad, SineLoad
from ..mechanics.inputs.supports import listed
from ..mechanics.numerics.arrays import given
from ..study.errors import counted
from ..study.quantities.expressions import Program, inputs_of
from ..study.quantities.units import DIMENSIONS
from ..study.study import Study
from ..study.variants import Typed
from .labels import BEAM, LENGTH, Labels, Spread, extent, intensities, layer_bottoms, stiffness_of
from .looks import looks_of
from .plans import draw_outline, edge_ends, rectangle
from .selection import middle_of
from .typed_units import TypedUnits
from .view import literal
from .wording import duration_words

# Of more layers or loads than this, the rest go without words.
MOST_LABELS, MOST_LOADS, MOST_CONNECTORS = 14, 8, 250
# The height of a symbol, as a fraction of the beam's length.
SYMBOL = 0.025
# A section that is wider than this many depths is cut short.
WIDEST = 6


def in_numbers(tree: Any, study: Study, places: Mapping[str, int] | int) -> Any:
    """With each formula's value at these places along the axes, or at one place along all of them."""
    leaves, structure = jax.tree.flatten(tree)
    values = {}
    for name in inputs_of(leaves):
        axis = study.parameters[name].axis
        place = () if axis is None else places if isinstance(places, int) else places[axis]
        values[name] = study.parameters[name].values[place]
    return jax.tree.unflatten(structure, map(float, Program(leaves).run(values)))


def middle_case(study: Study) -> tuple[Typed, str]:
    """The beam in numbers, at the middle of each axis, and that case in words."""
    places = {axis: middle_of(size) for axis, size in study.scope.axes.items()}
    codes = tuple(int(selector.codes[places[axis]]) for axis, selector in study.selectors.items())
    beam, loads, materials = given(study.variants[codes].typed)
    words = []
    for name, each in study.parameters.items():
        if (each.axis or each.sought is not None) and name in study.used_parameters:
            value = each.values[places[each.axis] if each.axis else ()]
            text = value if each.is_text else f"{value:.4g} {each.unit.label}".removesuffix(" 1")
            if not each.is_text and each.unit.dimension == DIMENSIONS["time"][0]:
                text = duration_words(value * each.unit.factor)
            words.append(
                f"{name} = {text}" + " (before the search)" * (each.sought is not None or each.axis in study.chosen)
            )
    beam, loads = in_numbers((beam, loads), study, places)
    return Typed(beam, loads, materials), ", ".join(words[:8]) + ", …" * (len(words) > 8)


class _Sketch:
    def __init__(self, study: Study, typed: Typed) -> None:
        self.beam, self.loads, self.materials = typed
        self.length: Any = self.beam.length
        self.units, self.content = TypedUnits(study), study.content
        self.joints: list[Any] = [*self.beam.joints(), Interface()]
        self.thickness = np.array([layer.thickness for layer in self.beam.layers])
        self.bottoms = layer_bottoms(self.beam)
        self.depth = float(self.bottoms[-1] + self.thickness[-1])
        self.looks, self.labels = looks_of(study, typed), Labels(self.beam, self.shown)

    def shown(self, value: Any, kind: str | None = LENGTH, sections: tuple[str, ...] = BEAM) -> str:
        """In the unit that was typed, by preference in those sections."""
        return self.units.shown(value, kind, [self.content.get(name) for name in sections])

    def section(self, axes: Axes) -> None:
        real = np.array(widths(self.beam))
        # One width alone, as a plate's, says nothing of the shape.
        drawn = np.full(len(real), 1.5 * self.depth) if np.ptp(real) == 0 and real[0] > 1.5 * self.depth else real
        drawn = np.minimum(drawn, WIDEST * self.depth)
        labels = []
        for number, joint in enumerate(self.joints):
            bottom, height, width = self.bottoms[number], self.thickness[number], drawn[number]
            colour, hatch = self.looks[number]
            axes.add_patch(Rectangle((-width / 2, bottom), width, height, fc=colour, ec="0.5", lw=0.5, hatch=hatch))
            words = self.labels.layer(number, self.materials[number], real[number])
            labels.append((bottom + height / 2, width / 2, words, "0.1"))
            if words := self.labels.joint(joint):
                reach, middle = min(drawn[number : number + 2]) / 2, bottom + height + (joint.gap or 0) / 2
                axes.plot([-reach, reach], [middle] * 2, "--", color="C3", linewidth=1)
                labels.append((middle, reach, words, "C3"))
        labels = labels if len(labels) <= MOST_LABELS else labels[: MOST_LABELS // 2] + labels[-MOST_LABELS // 2 :]
        for row, (height, edge, words, colour) in enumerate(labels):
            axes.annotate(
                literal(words),
                (edge, height),
                (1.08, (row + 0.5) / len(labels)),
                textcoords="axes fraction",
                va="center",
                fontsize="small",
                color=colour,
                arrowprops={"arrowstyle": "-", "color": "0.6", "lw": 0.5, "relpos": (0, 0.5)},
            )
        cut = ", cut short across its width" * bool((drawn < real).any())
        axes.set_title(
            f"{counted(len(real), 'layer')}, {self.labels.size(self.depth)} deep{cut}", fontsize="small", loc="left"
        )
        axes.set(xlim=np.array([-0.52, 0.52]) * drawn.max(), ylim=np.array([-0.02, 1.02]) * self.depth)
        axes.set_aspect("equal", "box", "E")

    def _patches(self, axes: Axes) -> int:
        """A crack is an open line, connectors are strokes at their spacing, and any other patch is a thick line.

        Each is named under the beam. Returns the number of those rows of words.
        """
        length, symbol, named = self.length, SYMBOL * self.length, dict[str, list[str]]()
        for number, joint in enumerate(self.joints[:-1]):
            height = self.bottoms[number] + self.thickness[number] + (joint.gap or 0) / 2
            patches = sorted(joint.stretches, key=lambda patch: patch.start)
            starts, stops = zip(*map(extent, self.beam.layers[number : number + 2]), strict=True)
            edges = [max(starts), *(end for patch in patches for end in (patch.start, patch.end)), min(stops)]
            for part, start, end in zip(
                [each for patch in patches for each in (joint, patch)] + [joint], edges, edges[1:], strict=False
            ):
                ends, is_crack = np.array([start, end]) * length, part is not joint and stiffness_of(part) == 0
                if (
                    not is_crack
                    and part.connector
                    and 0 < (count := np.ptp(ends) / part.connector.spacing) < MOST_CONNECTORS
                ):
                    places = ends[0] + (np.arange(int(count + 0.5)) + 0.5) * part.connector.spacing
                    reach = (joint.gap or 0) / 2 + 0.3 * min(self.thickness[number : number + 2])
                    axes.vlines(places, height - reach, height + reach, color="0.15", linewidth=0.7)
                elif part is not joint:
                    axes.plot(
                        ends, [height] * 2, color="C3" if is_crack else "C2", linewidth=2.6, solid_capstyle="butt"
                    )
                    axes.plot(ends, [height] * 2, color="w", linewidth=0.9 * is_crack, solid_capstyle="butt")
                if part is not joint:
                    words = self.labels.patch(part)
                    stretch = " to ".join(self.shown(each) for each in ends)
                    named.setdefault(f"joint {number + 1}: {words}", []).append(stretch)
        lines = [
            f"{words}, from {' and '.join(stretches[:4])}{', …' * (len(stretches) > 4)}"
            for words, stretches in named.items()
        ]
        for row, line in enumerate(lines[:MOST_LOADS]):
            axes.text(0, -(7 + 1.1 * row) * symbol, literal(line), fontsize="small", va="top")
        return min(len(lines), MOST_LOADS)

    def elevation(self, axes: Axes) -> None:
        length, symbol = self.length, SYMBOL * self.length
        short = self.beam.has_short_layers
        for layer, bottom, height, (colour, _) in zip(
            self.beam.layers, self.bottoms, self.thickness, self.looks, strict=True
        ):
            start, end = np.array(extent(layer)) * length
            axes.add_patch(Rectangle((start, bottom), end - start, height, fc=colour, ec="0.2", lw=0.5 * short))
        rows = self._patches(axes)
        axes.add_patch(Rectangle((0, 0), length, self.depth, fill=False, ec="0.2", lw=0.7 * (not short)))
        supports: list[Any] = listed(self.beam.supports)
        for support, bearing in zip(supports, self.beam.bearings(), strict=True):
            self._support(axes, replace(support, bearing=bearing))
        ends = [end for layer in self.beam.layers for end in extent(layer)]
        places = np.unique(np.round([0, 1, *ends, *(each.at for each in supports)], 9)) * length
        for start, end in pairwise(places):
            axes.annotate(
                "",
                (start, -4.2 * symbol),
                (end, -4.2 * symbol),
                arrowprops={"arrowstyle": "|-|", "mutation_scale": 3, "shrinkA": 0, "shrinkB": 0, "lw": 0.6},
            )
            axes.text(
                (start + end) / 2,
                -4.6 * symbol,
                self.shown(end - start),
                ha="center",
                va="top",
                fontsize="x-small",
                rotation=90 * (end - start < 0.07 * length),
            )
        base = self.depth + 0.2 * symbol
        for load in self.loads[:MOST_LOADS]:
            base += self._load(axes, load, base) * symbol
        if len(self.loads) > MOST_LOADS:
            axes.text(0, base, f"and {len(self.loads) - MOST_LOADS} more loads", fontsize="small")
        axes.set(xlim=(-3 * symbol, length + 3 * symbol), ylim=(-(7 + 1.1 * rows) * symbol, base + symbol))
        axes.set_aspect("equal")

    def plan(self, axes: Axes) -> None:
        """A plate from above. Its loads and pads are listed beside it, and those on a part are numbered on it."""
        outline, sides = given(self.beam._outline), np.array([self.length, self.beam.width], float)
        axes.add_patch(Rectangle((0, 0), *sides, fc=self.looks[-1][0], lw=0))
        draw_outline(axes, outline, sides)
        for number, kind in enumerate(outline.edges):
            middle, outwards = edge_ends(number).mean(axis=1), np.sign(edge_ends(number).mean(axis=1) - 0.5)
            size = f", {self.shown(sides[1 - number // 2])} along {'yx'[number // 2]}" * (number % 2 == 0)
            style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": "small", "rotation": 90 * (number < 2)}
            axes.annotate(kind + size, middle * sides, 12 * outwards, textcoords="offset points", **style)
        lines = []
        for number, load in enumerate(self.loads[:MOST_LOADS], 1):
            lines.append(f"load {number}: {'a double sine of ' * isinstance(load, SineLoad)}{self.labels.load(load)}")
            if isinstance(load, LineLoad):
                axes.plot(*(0.02 + 0.96 * edge_ends(EDGES.index(load.edge))) * sides[:, None], color="C0", lw=3)
            elif getattr(load, "x", None) or getattr(load, "y", None):
                part = axes.add_patch(rectangle(load, sides, fc="C0", ec="C0", alpha=0.35))
                axes.annotate(str(number), (0.5, 0.5), xycoords=part, ha="center", va="center", fontsize="small")
        lines += [f"and {len(self.loads) - MOST_LOADS} more loads"] * (len(self.loads) > MOST_LOADS)
        lines += [f"pads: {', '.join(dict.fromkeys(map(self.labels.pad, outline.pads)))}"] * bool(outline.pads)
        words = "\n".join(map(literal, lines))
        axes.annotate(
            words, (1, 1), (28, 0), "axes fraction", "offset points", va="top", fontsize="small", color="C0", wrap=True
        )

    def _underside(self, support: Any) -> float:
        """Of the lowest layer at its place."""
        extents = zip(self.bottoms, map(extent, self.beam.layers), strict=True)
        return next((bottom for bottom, (start, end) in extents if start - 1e-9 <= support.at <= end + 1e-9), 0.0)

    def _support(self, axes: Axes, support: Any) -> None:
        x, symbol = support.at * self.length, SYMBOL * self.length
        if support.kind == "clamped":
            corner = x - symbol * (support.at < 0.5), -symbol
            axes.add_patch(Rectangle(corner, symbol, self.depth + 2 * symbol, fc="w", ec="0.2", hatch="////"))
        elif support.stiffness in (None, np.inf):
            corners = np.array([(0, 0), (-0.7, -1.2), (0.7, -1.2)]) * symbol + (x, self._underside(support))
            axes.add_patch(Polygon(corners, fc="w", ec="0.2"))
        if support.stiffness not in (None, np.inf):
            coils = (
                np.array([0, 0, 1, -1, 1, -1, 0, 0, -1.6, 1.6]) * 0.4,
                np.array([0, 2, 3, 5, 7, 9, 10, 12, 12, 12]) / 9,
            )
            axes.plot(x + symbol * coils[0], -symbol * coils[1], color="0.2", linewidth=1)
        if support.bearing:
            axes.plot(
                [x - support.bearing / 2, x + support.bearing / 2], [0, 0], color="0.2", lw=2.5, solid_capstyle="butt"
            )
        axes.text(x, -1.6 * symbol, "\n".join(self.labels.support(support)), ha="center", va="top", fontsize="x-small")

    def _load(self, axes: Axes, load: Any, base: float) -> float:
        """Each gets a row of its own. Returns its height, in symbols."""
        length, symbol, words = self.length, SYMBOL * self.length, literal(self.labels.load(load))

        def arrow(x: float, size: float) -> None:
            tip, tail = [(x, base), (x, base + abs(size) * symbol)][:: 1 if size > 0 else -1]
            axes.annotate(
                "",
                tip,
                tail,
                arrowprops={
                    "arrowstyle": "-|>",
                    "color": "C0",
                    "shrinkA": 0,
                    "shrinkB": 0,
                    "mutation_scale": 7,
                    "lw": 0.7,
                },
            )

        if isinstance(load, PointLoad):
            x: Any = length * (0.3 if load.is_moving else load.at)
            arrow(x, 2.5 if load.force >= 0 else -2.5)
            axes.text(
                x + 0.3 * symbol,
                base + 1.5 * symbol,
                words,
                color="C0",
                fontsize="small",
            )
            return 2.8
        if not isinstance(load, Spread):
            axes.text(0.3 * symbol, base + 0.3 * symbol, words, color="C1", fontsize="small")
            return 1.3
        (start, end), along, sizes = extent(load), np.linspace(0, 1, 401), np.array(intensities(load)[1])
        shape = (
            sizes * np.sin(np.pi * load.half_waves * along)
            if isinstance(load, SineLoad)
            else np.linspace(sizes[0], sizes[-1], 401)
        )
        places, heights = (start + along * (end - start)) * length, 1.5 * shape / (np.abs(sizes).max() or 1)
        axes.fill_between(places, base, base + np.abs(heights) * symbol, fc="#e6eff8", ec="C0", lw=0.7)
        for index in np.linspace(0, 400, 2 + int(24 * (end - start))).astype(int):
            if abs(heights[index]) > 0.4:
                arrow(float(places[index]), float(heights[index]))
        axes.text(places.mean(), base + 1.7 * symbol, words, color="C0", fontsize="small", ha="center")
        return 2.8


def sketch(study: Study, titled: bool = True) -> Figure:
    typed, case = middle_case(study)
    figure, drawing = Figure(figsize=(8, 7)), _Sketch(study, typed)
    section, elevation = figure.add_axes((0.04, 0.57, 0.4, 0.3)), figure.add_axes((0.02, 0.02, 0.96, 0.51))
    drawing.section(section)
    if typed.beam._outline is None:
        drawing.elevation(elevation)
    else:
        elevation.set_position((0.06, 0.05, 0.5, 0.45))
        drawing.plan(elevation)
    for axes, anchor in ((section, "SE"), (elevation, "N")):
        axes.set_axis_off()
        axes.set_anchor(anchor)
    if titled:
        figure.suptitle("\n".join(literal(line) for line in (study.title, case) if line), fontsize="medium", wrap=True)
    return figure
