"""Draw the manual's pictures:  python studies/draw.py [NAME ...] [--to FOLDER]"""

import argparse
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import tomllib
import warnings
from pathlib import Path

import jax
import numpy as np
from matplotlib.figure import Figure

import interply as ip
from interply.cli.commands import EXAMPLES

HERE = Path(__file__).parent
PICTURES = {}


def picture(function):
    PICTURES[function.__name__] = function
    return function


def run(name):
    return ip.run(HERE / f"{name}.toml")


def panels(rows, columns, title, height=3.6, **sharing):
    figure = Figure(figsize=(min(10.5, 4.6 * columns + 0.6), height * rows), layout="constrained")
    figure.suptitle(title)
    return figure, figure.subplots(rows, columns, **sharing)


def untitled(axes, results, variable, **options):
    ip.plot(results.assign_attrs(title=""), variable, ax=axes, **options)


def model_over_exact(axes, field, colour="C0", label=""):
    """A field through three equal plies: the exact one thick and pale, the model thin."""
    height = ((field.layer - 1 + field.level) / 3 - 0.5).values.ravel()
    for theory, style in (("exact", {"linewidth": 5, "alpha": 0.3}), ("zigzag", {"linewidth": 1.2})):
        axes.plot(field.sel(theory=theory).values.ravel(), height, color=colour, label=f"{label}{theory}", **style)
    axes.axhspan(-1 / 6, 1 / 6, color="0.93", zorder=0)
    axes.set_ylim(-0.5, 0.5)


def bond(K):
    return {0: "debonded", np.inf: "bonded"}.get(K, f"$Kh/E_T$ = {K}")


DISPLACEMENT, SHEAR = r"$u/(\alpha_L T_0 h)$ at $x = L$", r"$\tau/(\alpha_L T_0 E_T)$ at $x = 0$"
BENDING = r"$\sigma/(\alpha_L T_0 E_T)$ at $x = L/2$"


@picture
def paper_figure_4():
    results = run("paper_figure_4")
    figure, grid = panels(3, 3, results.title, 2.5, sharey=True)
    columns = (("axial_displacement", 1, DISPLACEMENT), ("shear_stress", 0, SHEAR), ("bending_stress", 0.5, BENDING))
    for row, K in zip(grid, results.K.values, strict=True):
        for axes, (name, station, label) in zip(row, columns, strict=True):
            model_over_exact(axes, results[name].sel(K=K, station=station))
            axes.set_xlabel(label if K == 0 else "")
        row[0].set_ylabel(f"{bond(K)}\n$z/h$")
    grid[0, 0].legend()
    return figure


@picture
def paper_figure_5():
    results = run("paper_figure_5")
    figure, grid = panels(2, 3, results.title, 3)
    for row, K in zip(grid, (np.inf, 0), strict=True):
        model_over_exact(row[0], results.axial_displacement.sel(K=K, station=1))
        model_over_exact(row[1], results.bending_stress.sel(K=K, station=0.5))
        row[0].set(xlabel=DISPLACEMENT, ylabel=f"{bond(K)}\n$z/h$")
        row[1].set_xlabel(BENDING)
        row[2].remove()
    grid[0, 0].legend()
    axes = figure.add_subplot(grid[0, 0].get_gridspec()[:, 2])
    top = results.bending_stress.sel(theory="zigzag", layer=3, level=1)
    for K, style in zip(results.K.values, ("-", ":", "--", "-."), strict=True):
        axes.plot(top.station, top.sel(K=K) / top.sel(K=K, station=0.5), style, label=bond(K))
    axes.set(xlabel="$x/L$", ylabel=r"zigzag $\sigma$ on the top face, over its value at midspan", xlim=(0, 0.3))
    axes.legend()
    return figure


@picture
def paper_figure_6():
    results = run("paper_figure_6")
    figure, axes = panels(1, 1, results.title, 4.2)
    for colour, (slenderness, shape) in enumerate(((4, "uniform"), (10, "sine"), (4, "sine"))):
        field = results.temperature.sel(slenderness=slenderness, shape=shape, station=0.5)
        model_over_exact(axes, field, f"C{colour}", f"$L/h$ = {slenderness}, {shape}: ")
    axes.set(xlabel="$T/T_0$ at $x = L/2$", ylabel="$z/h$")
    axes.legend(fontsize="x-small")
    return figure


@picture
def zigzag_error():
    results = run("zigzag_error")
    figure, row = panels(1, 2, results.title)
    for axes, name in zip(row, ("midspan_deflection_error", "bending_stress_error"), strict=True):
        untitled(axes, results, name, x="K")
        lines = axes.contour(results.K, results.slenderness, results[name], [0.001, 0.01, 0.1], colors="white")
        axes.clabel(lines, fmt=lambda level: f"{100 * level:g} %")
        axes.set(xlabel="$Kh/E_T$", ylabel="$L/h$")
    return figure


@picture
def transition():
    results = run("transition")
    figure, (whole, clamp) = panels(1, 2, results.title)
    K, ply = results.K.values, ip.Material.orthotropic(E1=25, E2=1, G12=0.5, nu12=0.25)
    beam = ip.Beam(10, [ip.Layer(ply, 1 / 3)] * 3, supports=("clamped", "free"), shear_factor=5 / 6)
    tip = results.deflection.sel(station=1)
    whole.loglog(K, tip, "k", label="zigzag")
    for colour, (limit, delta) in enumerate((("debonded", K), ("bonded", 1 / K))):
        with jax.enable_x64(True):
            terms = ip.asymptote(beam, ip.PointLoad(1, 1), limit, lambda solution: solution.deflection(1.0))
        whole.axhline(float(terms.limit), color=f"C{colour}", linestyle=":", label=f"{limit} limit")
        whole.plot(K, float(terms.limit) + delta * float(terms.first_order), f"C{colour}--", label="to first order")
    whole.set(xlabel="$Kh/E_T$", ylabel="tip deflection $w E_T/P$", ylim=(0.7 * tip.min(), 1.4 * tip.max()))
    for stiffness in (1, 10, 100):
        # The paper's Q^b is K² h times the interface's traction.
        slip = results.slip.sel(K=stiffness, method="nearest").sel(interface=1)
        clamp.plot(slip.station, -5 / 6 * stiffness * slip, label=f"$Q^b$, {bond(stiffness)}")
    clamp.plot(results.station, results.shear_force[0], "k", label="shear force")
    clamp.set(xlabel="$x/L$", ylabel="force over $P$", xlim=(0, 0.2), title="the false boundary layer at the clamp")
    for axes in (whole, clamp):
        axes.legend(fontsize="small")
    return figure


@picture
def laminated_glass():
    results = run("laminated_glass")
    figure, row = panels(1, 2, results.title)
    for axes, name in zip(row, ("effective_thickness", "max_bending_stress"), strict=True):
        untitled(axes, results, name)
    return figure


@picture
def timber_concrete():
    results = run("timber_concrete")
    figure, (stiffness, force) = panels(1, 2, results.title)
    untitled(stiffness, results, "effective_stiffness")
    # EN 1995-1-1, Annex B, in N and mm.
    slab, joist, arm, spacing = 33e3 * 600 * 70, 11.5e3 * 120 * 240, 155, results.spacing[::4]
    gamma = 1 / (1 + np.pi**2 * slab * spacing / (12e3 * 6000**2))
    EI = slab * 70**2 / 12 + joist * 240**2 / 12 + arm**2 / (1 / (gamma * slab) + 1 / joist)
    stiffness.plot(spacing, EI / 1e9, "ko", markersize=4, label="gamma method")
    stiffness.legend(fontsize="small")
    untitled(force, results.sel(spacing=[50, 150, 600], method="nearest"), "connector_force", at={"timber": "glulam"})
    return figure


@picture
def cross_laminated_timber():
    results = run("cross_laminated_timber")
    figure, (action, shear) = panels(1, 2, results.title)
    untitled(action, results, "composite_action")
    untitled(shear, results, "shear_stress", at={"rolling_shear": "50 MPa", "station": 0.05})
    return figure


@picture
def sandwich_heat():
    results = run("sandwich_heat")
    figure, (bow, profile) = panels(1, 2, results.title)
    untitled(bow, results, "midspan_deflection")
    untitled(profile, results.sel(K=[0, 0.1, np.inf]), "axial_displacement", at={"station": 1})
    return figure


@picture
def two_span_panel():
    results = run("two_span_panel")
    figure, (deflection, shear) = panels(1, 2, results.title)
    for number, case in enumerate(results.isel(pattern=row) for row in range(3)):
        deflection.plot(9 * case.station, case.deflection, label=f"load on {case.loaded.item()}")
        shear.barh(case.layer + 0.25 * (1 - number), case.layer_max_shear_stress, 0.25)
    deflection.plot([0, 4, 9], [0, 0, 0], "k^")
    deflection.set(xlabel="position [m]", ylabel="deflection [mm]")
    deflection.invert_yaxis()
    deflection.legend(fontsize="small")
    shear.set(xlabel="largest shear stress [MPa]", ylabel="layer; 2 and 4 are in rolling shear")
    return figure


@picture
def sandwich_roof():
    results = run("sandwich_roof")
    figure, (reaction, stress) = panels(1, 2, results.title)
    untitled(reaction, results, "reaction", at={"support": 2})
    untitled(stress, results, "layer_max_bending_stress", at={"layer": 1})
    return figure


@picture
def first_ply_failure():
    results = run("first_ply_failure")
    figure, axes = panels(1, 1, results.title)
    names = [name.replace("_", " ") for name in results.critical_mode.flag_meanings.split()]
    axes.semilogx(results.K, 100 / results.max_utilization, color="0.7")
    for layer, mode in dict.fromkeys(zip(results.critical_layer.values, results.critical_mode.values, strict=True)):
        part = results.where((results.critical_layer == layer) & (results.critical_mode == mode))
        axes.plot(part.K, 100 / part.max_utilization, ".", label=f"ply {layer:g}: {names[int(mode) - 1]}")
    axes.set(xlabel="stiffness of the interfaces [N/mm³]", ylabel="load at first-ply failure [N]")
    axes.legend(fontsize="small")
    return figure


@picture
def cure_warpage():
    results = run("cure_warpage")
    figure, (bow, stress) = panels(1, 2, results.title)
    untitled(bow, results, "max_deflection")
    untitled(stress, results, "cross_fibre_stress", at={"layer": 3, "level": 0})
    return figure


@picture
def floor_frequency():
    results = run("floor_frequency")
    figure, axes = panels(1, 1, results.title)
    untitled(axes, results, "natural_frequency")
    axes.axhline(8, color="0.3", linestyle="--")
    return figure


@picture
def glass_damping():
    with warnings.catch_warnings():
        # At the stiff end the damping is 9 % too high, which is less than the picture's line is wide.
        warnings.filterwarnings("ignore", "modal_loss_factor holds for light damping")
        results = run("glass_damping")
    figure, (damping, shapes) = panels(1, 2, results.title)
    untitled(damping, results, "modal_loss_factor")
    untitled(shapes, results, "mode_shape", at={"G": "1 MPa"})
    return figure


@picture
def scatter():
    results = run("scatter")
    figure, (cloud, ranking) = panels(1, 2, results.title)
    untitled(cloud, results, "midspan_deflection", x="slip_modulus")
    untitled(ranking, results, "midspan_deflection", kind="sensitivity")
    return figure


@picture
def end_notched_flexure():
    results = run("end_notched_flexure")
    figure, (deflection, rate) = panels(1, 2, results.title)
    P, E, b, h, half, a = 500, 130e3, 20, 1.5, 50, results.a[4:50:5]
    for axes, name, theory in (
        (deflection, "midspan_deflection", P * (2 * half**3 + 3 * a**3) / (8 * E * b * h**3)),
        (rate, "energy_release_rate", 1e3 * 9 * P**2 * a**2 / (16 * E * b**2 * h**3)),
    ):
        untitled(axes, results, name)
        axes.plot(a, theory, "ko", markersize=4, label="beam theory")
        axes.set_yscale("linear")
        axes.legend()
    return figure


@picture
def nailed_beam():
    results = run("nailed_beam")
    figure, row = panels(1, 2, results.title, sharey=True)
    curves = {
        "midspan deflection [mm]": results.midspan_deflection,
        "end slip [mm]": results.slip.sel(station=1, interface=1),
    }
    for axes, (label, values) in zip(row, curves.items(), strict=True):
        for strength in results.strength.values:
            axes.plot(values.sel(strength=strength), results.P, label=f"joint strength {strength} MPa")
        axes.set_xlabel(label)
        axes.grid(alpha=0.3)
    row[0].set_ylabel("load [kN]")
    row[0].legend()
    return figure


@picture
def span_table():
    results = run("span_table")
    figure, row = panels(1, 2, results.title, sharey=True)
    for axes, imposed in zip(row, results.imposed.values, strict=True):
        untitled(axes, results, "span", at={"imposed": imposed})
        part = results.sel(imposed=imposed)
        for number, (marker, name) in enumerate((("o", "deflection"), ("s", "frequency"), ("x", "screw force")), 1):
            spans = part.span.where(part.governing_condition == number)[::2]
            depths = spans.depth.broadcast_like(spans)
            axes.plot(depths.values.ravel(), spans.values.ravel(), f"k{marker}", ms=4, mfc="w", label=f"{name} governs")
        axes.get_legend().remove()
    figure.legend(*row[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, fontsize="small")
    return figure


FITS = ("beam_b2", "triple_glass", "crack_length", "hammer_test")


GUIDES = {f"guide_{page.stem}": page for page in sorted((HERE.parent / "docs" / "guides").glob("*.md"))}


def draw_guide(page, out):
    """By the guide's own commands."""
    with tempfile.TemporaryDirectory() as folder:
        for line in re.search(r"```console\n(.*?)```", page.read_text("utf-8"), re.S)[1].splitlines():
            subprocess.run([sys.executable, "-m", *shlex.split(line)], cwd=folder, check=True)
        shutil.copy(Path(folder) / f"{page.stem}.png", out)


def draw_tutorial(out):
    """Its floor over the spacing and the depth, before it has a [find]."""
    parts = re.findall(r"```toml\n(.*?)```", (HERE.parent / "docs" / "tutorial.md").read_text("utf-8"), re.S)
    study = tomllib.loads("".join(parts[:2]))
    study["parameters"] |= {
        "depth": {"values": [240, 280, 320], "unit": "mm"},
        "spacing": {"values": [100, 150, 200, 250, 300], "unit": "mm"},
    }
    ip.plot(ip.run(study), "max_check_ratio", limit=1, out=out)


def draw_sheet(out):
    """The top of the manual's calculation sheet, in a browser."""
    with tempfile.TemporaryDirectory() as folder:
        sheet = ip.report(EXAMPLES["timber_concrete"], Path(folder, "sheet.html"), at={"spacing": "250 mm"})
        browser = ["chromium", "--headless", "--no-sandbox", "--hide-scrollbars", "--window-size=740,860"]
        subprocess.run([*browser, f"--screenshot={out}", sheet.as_uri()], check=True, capture_output=True)


OTHERS = {"sheet": draw_sheet, "tutorial": draw_tutorial}


def draw(name, folder):
    if name in OTHERS:
        OTHERS[name](folder / f"{name}.png")
    elif name in GUIDES:
        draw_guide(GUIDES[name], folder / f"{name}.png")
    elif name in FITS:
        ip.calibrate(HERE / f"{name}.toml", HERE / f"{name}.csv", plot=folder / f"{name}.png")
    else:
        PICTURES[name]().savefig(folder / f"{name}.png", dpi=90)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join([*PICTURES, *FITS, *GUIDES, *OTHERS]))
    parser.add_argument("--to", type=Path, default=HERE.parent / "docs" / "figures", metavar="FOLDER")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - {*PICTURES, *FITS, *GUIDES, *OTHERS}:
        parser.error(f"no picture is named {min(unknown)}")
    arguments.to.mkdir(parents=True, exist_ok=True)
    for name in arguments.names or [*PICTURES, *FITS, *GUIDES, *OTHERS]:
        draw(name, arguments.to)
        print(f"wrote {arguments.to / name}.png")
