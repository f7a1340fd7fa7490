"""The layerwise model on tables of unrelated laminates, against its modes by NumPy's batched `eigh`."""

import numpy as np
from harness import against_peer, race, report
from workloads import PRESSURE, grid_axes, grid_study, laminates, table_study

import interply as ip

FIELDS = ["deflection", "slip", "bending_stress", "shear_stress"]


class Modes:
    """Ramps and steps made orthogonal to the plane section, and separated. Arrays are (case, ...)."""

    def __init__(self, thickness, modulus, shear, stiffness, span):
        count, self.thickness, self.modulus, self.span = thickness.shape[1], thickness, modulus, span[:, None, None]
        self.mean = np.vstack(
            [np.triu(np.ones((count, count)), 1) + np.eye(count) / 2, np.triu(np.ones((count - 1, count)), 1)]
        )
        self.rise = np.vstack([np.eye(count), np.zeros((count - 1, count))])
        self.mass, height = modulus * thickness, thickness.cumsum(1) - thickness / 2
        mass, axial = self.mass, self.mass.sum(1, keepdims=True)
        self.arm = height - (mass * height).sum(1, keepdims=True) / axial
        self.bending = (mass * (self.arm**2 + thickness**2 / 12)).sum(1)[:, None, None]
        self.offset = mass @ self.mean.T / axial
        self.slope = ((mass * self.arm) @ self.mean.T + (mass * thickness / 12) @ self.rise.T) / self.bending[:, 0]
        e = (self.mean * mass[:, None]) @ self.mean.T + (self.rise * mass[:, None] / 12) @ self.rise.T
        e -= self.offset[:, :, None] * (self.offset * axial)[:, None] + self.slope[:, :, None] * (
            self.slope[:, None] * self.bending
        )
        root = np.hstack([shear / thickness, stiffness]) ** -0.5
        values, vectors = np.linalg.eigh(e * root[:, :, None] * root[:, None])
        self.vectors = vectors * root[:, :, None]
        self.beta = (self.slope[:, None] @ self.vectors).transpose(0, 2, 1)
        self.decay = np.maximum(values, 1e-30)[:, :, None] ** -0.5

    def waves(self, stations):
        x = stations * self.span
        left, right, whole = (
            np.exp(-self.decay * x),
            np.exp(self.decay * (x - self.span)),
            1 + np.exp(-self.decay * self.span),
        )
        return x, (right + left) / whole, (right - left) / whole

    def deflection(self, x, even):
        moment = PRESSURE * x * (self.span - x) / 2
        shear = (self.beta**2 * (moment + PRESSURE * (even - 1) / self.decay**2)).sum(1)
        return (moment * (self.span**2 + x * (self.span - x)) / (12 * self.bending))[:, 0] + shear

    def fields(self, stations, levels):
        (x, even, odd), count = self.waves(stations), self.thickness.shape[1]
        moment, force = PRESSURE * x * (self.span - x) / 2, PRESSURE * (self.span / 2 - x)
        # The first mode is Timoshenko's, which has no shape.
        vectors, beta, decay, even_, odd = (
            self.vectors[:, :, 1:],
            self.beta[:, 1:],
            self.decay[:, 1:],
            even[:, 1:],
            odd[:, 1:],
        )

        def motion(amplitudes, rotation):
            unknowns = vectors @ amplitudes
            tilt = rotation - self.slope[:, None] @ unknowns
            mean = self.mean.T @ unknowns - self.offset[:, None] @ unknowns + self.arm[:, :, None] * tilt
            return mean[..., None], (unknowns[:, :count] + self.thickness[:, :, None] * tilt)[..., None]

        mean, rise = motion(-beta * PRESSURE * (even_ - 1), -moment / self.bending)
        bending = self.modulus[:, :, None, None] * (mean + rise * (levels - 0.5))
        mean, rise = (
            self.mass[:, :, None, None] * each for each in motion(-beta * PRESSURE * decay * odd, -force / self.bending)
        )
        return {
            "deflection": self.deflection(x, even),
            "slip": (vectors[:, count:] @ (-beta * (force + PRESSURE * odd / decay))).transpose(0, 2, 1),
            "bending_stress": bending.transpose(0, 2, 1, 3),
            "shear_stress": (mean - mean.cumsum(1) - levels * (mean + rise * (levels - 1) / 2)).transpose(0, 2, 1, 3),
        }


def against_eigh(work, layers, peer, target, cases, tolerance=1e-6, **output):
    """The peer gets fewer cases, so that its arrays stay in the cache."""
    arrays, few = laminates(layers, cases), 200_000 // layers**2
    study, part = table_study(arrays, "layerwise", **output), {name: each[:few] for name, each in arrays.items()}
    ours = ip.run(study)
    for name, values in peer(Modes(**part)).items():
        np.testing.assert_allclose(ours[name][:few], values, atol=tolerance * np.abs(values).max())
    against_peer(
        f"{work}, {layers} layers", "eigh", lambda: ip.run(study), cases, lambda: peer(Modes(**part)), few, target
    )


def midspan(modes):
    return {"midspan_deflection": modes.deflection(*modes.waves(np.array([0.5]))[:2])[:, 0]}


def fields(modes):
    return modes.fields(np.linspace(0, 1, 21), np.linspace(0, 1, 3))


def maxima(modes):
    """By symmetry on half of the span, crowded towards the support, with each parabola's vertex."""
    found = modes.fields(0.5 * np.linspace(0, 1, 23) ** 3, np.linspace(0, 1, 3))
    low, middle, high = np.moveaxis(found["shear_stress"], -1, 0)
    slope, bend = (high - low) / 2, 2 * middle - low - high
    with np.errstate(all="ignore"):
        offset = np.clip(np.nan_to_num(slope / bend), -1, 1)
    found["shear_stress"] = np.maximum(np.abs(middle + offset * (slope - offset * bend / 2)), np.abs(high))
    return {f"max_{name}": np.abs(values).reshape(len(values), -1).max(axis=1) for name, values in found.items()}


def time_over(work, study, other, target):
    seconds = race(3, ours=lambda: ip.run(study), other=lambda: ip.run(other))
    report(work, seconds["ours"] / seconds["other"], at_most=target, detail=f"{seconds['ours']:.3g} s")


def main():
    for layers, target in ((3, 10), (8, 40), (24, 100)):
        against_eigh("midspan deflection", layers, midspan, target, 500_000)
    for layers, target in ((8, 5), (24, 15)):
        against_eigh("four fields", layers, fields, target, 20_000, variables=FIELDS, stations=21, levels=3)
        against_eigh("four maxima", layers, maxima, 15, 20_000, 1e-3, variables=[f"max_{name}" for name in FIELDS])
    for layers in (2, 3, 4, 8, 24, 100):
        arrays = laminates(layers, 4_000_000 // layers)
        time_over(f"{layers} layers: time over zigzag", table_study(arrays, "layerwise"), table_study(arrays), 25)
    for layers in (3, 8, 24):
        arrays, names = laminates(layers, 200_000), [f"K{i}" for i in range(layers - 1)]
        studies = (table_study(arrays, "layerwise", gradients=each) for each in (names, []))
        time_over(f"derivatives by every interface of {layers} layers: time over values", *studies, 2.5)
    time_over(
        "240 layers: time over 24", *(table_study(laminates(each, 100_000), "layerwise") for each in (240, 24)), 12
    )
    one = table_study(laminates(8, 500), "layerwise")
    many = one | {"parameters": {"at": np.linspace(0, 1, 100)}, "loads": [{"kind": "point", "force": 1, "at": "=at"}]}
    time_over("8 layers, 100 load positions: time over one load", many, one, None)
    grids = (grid_study(grid_axes(100, 50, spans, 1), "[0/90]2s") | {"model": "layerwise"} for spans in (200, 1))
    time_over("8 layers, 200 spans: time over one span", *grids, None)
