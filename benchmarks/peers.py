"""The paper's Eq. 35 at midspan, as a careful engineer would write it in NumPy and in Numba.

Layers are the last axis. Plane stress, unit width and shear factor, without the added term.
"""

import math

import numba
import numpy as np


def section_numpy(thickness, modulus, shear, stiffness):
    """The paper's coefficients a, (b2 + b3)/a and d, and the arrays that the stresses need."""
    slope = shear[..., :1] / shear
    rise = (slope - 1) * thickness
    jump = shear[..., :1] / stiffness
    steps = rise[..., :-1] + jump
    start = np.concatenate([np.zeros_like(steps[..., :1]), np.cumsum(steps, axis=-1)], axis=-1)
    zigzag = start + rise / 2
    height = np.cumsum(thickness, axis=-1) - thickness / 2
    axial = modulus * thickness

    def integral(values):
        return np.einsum("...i,...i->...", axial, values)

    c0, c1, c0s = axial.sum(axis=-1), integral(height), integral(zigzag)
    c2 = integral(height * height + thickness * thickness / 12)
    c1s = integral(height * zigzag + thickness * rise / 12)
    cs2 = integral(zigzag * zigzag + rise * rise / 12)
    shear_stiffness = shear[..., 0] * (np.einsum("...i,...i->...", slope, thickness) + jump.sum(axis=-1))
    bending, mixed, own = c2 * c0 - c1 * c1, c0 * c1s - c1 * c0s, cs2 * c0 - c0s * c0s
    a = shear_stiffness * bending * c0 / (own * bending - mixed * mixed)
    flexibility = (own + 2 * mixed + bending) / (shear_stiffness * bending)
    return (a, flexibility, bending / c0, (c0, c1, c0s, mixed / bending, shear_stiffness, height, zigzag, rise, jump))


def midspan_layers_first(thickness, modulus, shear, stiffness, span, pressure):
    """The same for a table whose arrays have the layers first: layer by layer, in pieces that stay cached."""
    deflection = np.empty(len(span))
    for first in range(0, len(span), 16384):
        piece = slice(first, first + 16384)
        c0 = c1 = c2 = c0s = c1s = cs2 = flexible = bottom = start = 0.0
        for layer in range(len(thickness)):
            h, slope = thickness[layer, piece], shear[0, piece] / shear[layer, piece]
            rise = (slope - 1) * h
            height, zigzag, axial = bottom + h / 2, start + rise / 2, modulus[layer, piece] * h
            c0, c1, c0s = c0 + axial, c1 + axial * height, c0s + axial * zigzag
            c2 = c2 + axial * (height * height + h * h / 12)
            c1s = c1s + axial * (height * zigzag + h * rise / 12)
            cs2 = cs2 + axial * (zigzag * zigzag + rise * rise / 12)
            jump = shear[0, piece] / stiffness[layer, piece] if layer < len(stiffness) else 0.0
            flexible, bottom, start = flexible + slope * h + jump, bottom + h, start + rise + jump
        shear_stiffness = shear[0, piece] * flexible
        bending, mixed, own = c2 * c0 - c1 * c1, c0 * c1s - c1 * c0s, cs2 * c0 - c0s * c0s
        a = shear_stiffness * bending * c0 / (own * bending - mixed * mixed)
        flexibility = (own + 2 * mixed + bending) / (shear_stiffness * bending)
        deflection[piece] = _midspan(a, flexibility, bending / c0, span[piece], pressure)
    return deflection


def midspan_numpy(thickness, modulus, shear, stiffness, span, pressure):
    a, flexibility, d, _ = section_numpy(thickness, modulus, shear, stiffness)
    return _midspan(a, flexibility, d, span, pressure)


def _midspan(a, flexibility, d, span, pressure):
    squared = span * span
    scaled = a * squared
    bracket = (1 / np.cosh(np.sqrt(scaled) / 2) - 1) / scaled + 1 / 8
    return pressure * (squared * (5 / 384 * squared / d + (flexibility - 1 / (a * d)) * bracket))


@numba.njit(inline="always", fastmath=True, error_model="numpy")
def midspan_scalar(thickness, modulus, shear, stiffness, span, pressure):
    c0 = c1 = c2 = c0s = c1s = cs2 = shear_stiffness = bottom = start = 0.0
    for layer in range(len(thickness)):
        h, slope = thickness[layer], shear[0] / shear[layer]
        rise = (slope - 1) * h
        height, zigzag, axial = bottom + h / 2, start + rise / 2, modulus[layer] * h
        c0 += axial
        c1 += axial * height
        c2 += axial * (height * height + h * h / 12)
        c0s += axial * zigzag
        c1s += axial * (height * zigzag + h * rise / 12)
        cs2 += axial * (zigzag * zigzag + rise * rise / 12)
        jump = shear[0] / stiffness[layer] if layer < len(stiffness) else 0.0
        shear_stiffness += shear[0] * (slope * h + jump)
        bottom += h
        start += rise + jump
    bending, mixed, own = c2 * c0 - c1 * c1, c0 * c1s - c1 * c0s, cs2 * c0 - c0s * c0s
    a = shear_stiffness * bending * c0 / (own * bending - mixed * mixed)
    flexibility, d = (own + 2 * mixed + bending) / (shear_stiffness * bending), bending / c0
    scaled = a * span * span
    bracket = (1 / math.cosh(math.sqrt(scaled) / 2) - 1) / scaled + 1 / 8
    return pressure * span * span * (5 / 384 * span * span / d + (flexibility - 1 / (a * d)) * bracket)


@numba.njit(parallel=True, fastmath=True, error_model="numpy")
def table_numba(thickness, modulus, shear, stiffness, span, pressure):
    deflection = np.empty(len(thickness))
    for case in numba.prange(len(thickness)):
        deflection[case] = midspan_scalar(
            thickness[case], modulus[case], shear[case], stiffness[case], span[case], pressure
        )
    return deflection


@numba.njit(parallel=True, fastmath=True, error_model="numpy")
def grid_numba(thickness, modulus, shear, stiffness, span, pressure):
    """Over stiffness, thickness, span and pressure; the last multiplies a finished result."""
    deflection = np.empty((len(stiffness), len(thickness), len(span), len(pressure)))
    for i in numba.prange(len(stiffness)):
        for j in range(len(thickness)):
            for k in range(len(span)):
                unit = midspan_scalar(thickness[j], modulus, shear, stiffness[i], span[k], 1.0)
                for m in range(len(pressure)):
                    deflection[i, j, k, m] = unit * pressure[m]
    return deflection


def fields_numpy(thickness, modulus, shear, stiffness, span, pressure, stations, levels):
    """Eqs. 11, 35, 38 and 40 for a table: deflection, slip, bending and shear stress, in interply's signs."""
    a, flexibility, d, rest = section_numpy(thickness, modulus, shear, stiffness)
    c0, c1, c0s, tilt, shear_stiffness, height, zigzag, rise, jump = rest
    a, flexibility, d, c0, c1, c0s, tilt, shear_stiffness, span = (
        each[:, None] for each in (a, flexibility, d, c0, c1, c0s, tilt, shear_stiffness, span)
    )
    root, x = np.sqrt(a), stations * span
    left, right, whole = np.exp(-root * x), np.exp(root * (x - span)), 1 + np.exp(-root * span)
    even, odd = (right + left) / whole, (right - left) / whole
    moment, force = pressure * x * (span - x) / 2, pressure * (span / 2 - x)
    bending = moment * (span * span + x * (span - x)) / (12 * d)
    deflection = bending + (flexibility - 1 / (a * d)) * (moment + pressure * (even - 1) / a)
    scale = -(1 + tilt) / shear_stiffness
    strain = scale * (force + pressure * odd / root)
    first, second = scale * pressure * (even - 1), scale * pressure * root * odd
    arm = height - c1 / c0
    shape, shape_rise = zigzag - c0s / c0 - tilt * arm, rise - tilt * thickness

    def at_levels(mean, change):
        return modulus[..., None] * (mean[..., None] + change[..., None] * (levels - 0.5))

    def integrated(mean, change):
        axial = modulus * thickness
        below = np.cumsum(axial * mean, axis=-1) - axial * mean
        return below[..., None] + axial[..., None] * levels * (mean[..., None] + change[..., None] * (levels - 1) / 2)

    def combine(along, through, other_along, other_through):
        return along[:, :, None, None] * through[:, None] + other_along[:, :, None, None] * other_through[:, None]

    return {
        "deflection": deflection,
        "slip": strain[:, :, None] * jump[:, None],
        "bending_stress": combine(-moment / d, at_levels(arm, thickness), first, at_levels(shape, shape_rise)),
        "shear_stress": combine(force / d, integrated(arm, thickness), -second, integrated(shape, shape_rise)),
    }
