"""The wait for a first answer, from the command line."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import race, report

from interply.cli.commands import EXAMPLES

README_STUDY = Path(__file__).parents[1] / "studies" / "interface_stiffness.toml"
STRIP = """
model = "{model}"
parameters.K = {{ from = 1, to = 1000, count = 21, scale = "log" }}
materials.carbon = {{ E1 = 172000, E2 = 6880, G12 = 3440, G23 = 1376, nu12 = 0.25 }}
beam.span = 120
layup = {{ code = "{code}", material = "carbon", thickness = 6, interfaces = {joints} }}
loads = [{{ kind = "uniform", pressure = 0.1 }}]
output = {output}
"""
MAXIMA = '{ variables = ["max_deflection", "max_slip", "max_bending_stress"], gradients = ["K"] }'
JOINT = '{ stiffness = "=K" }'
PATCH = '[{ stiffness = "=K", patches = [{ from = 0.1, to = 0.3, stiffness = 0 }] }, { stiffness = 30 }]'
LAW = '[{ law = [[1e-3, "=K / 100"]] }, { stiffness = 30 }]'
FLOOR = """
model = ["zigzag", "layerwise"]
parameters = { right = ["pinned", "clamped"], plies = ["[0/90/0/90/0]", "[0/90/0/90/0/90/0]"] }
materials.timber = { E1 = "11700 MPa", E2 = "300 MPa", G12 = "731 MPa", G23 = "56 MPa" }
beam = { span = "6 m", state = "plane_stress", supports = ["pinned", "=right"] }
layup = { code = "=plies", material = "timber", ply_thickness = "35 mm" }
loads = [{ kind = "uniform", pressure = "4 kPa" }]
output.variables = [
    "max_deflection", "effective_stiffness", "max_bending_stress", "max_shear_stress",
    "shear_stress", "moment", "bending_stress",
]
"""
MODES = """
model = "layerwise"
parameters.K = [1, 2, 4]
materials.timber = { E = 11000, G = 650, density = 4.2e-10 }
beam = { spans = [3000, 4000, 3500], overhangs = [0, 800], state = "plane_stress" }
layup.layers = [{ material = "timber", thickness = 120 }, { material = "timber", thickness = 60 }]
layup.interfaces = { stiffness = "=K", patches = [{ from = 0, to = 0.2, stiffness = 5 }] }
output = { variables = ["natural_frequency", "buckling_load"], gradients = ["K"] }
"""


def strip(model="layerwise", code="[0/90/0]", joints=JOINT, output=MAXIMA):
    return STRIP.format(model=model, code=code, joints=joints, output=output)


def python(folder, cache, *arguments):
    environment = os.environ | {"INTERPLY_CACHE": cache}
    subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, check=True, capture_output=True)


def main():
    with tempfile.TemporaryDirectory() as folder:

        def command(name, text, cache="off"):
            Path(folder, f"{name}.toml").write_text(text)
            return lambda: python(folder, cache, "-m", "interply", "run", f"{name}.toml")

        def imports():
            python(folder, "off", "-c", "import jax, xarray")

        rows = {
            "first run of the README's study": (command("readme", README_STUDY.read_text()), 8),
            "of 21 cases, three maxima and a gradient": (command("plain", strip("zigzag")), 3),
            "the same with a patch": (command("patch", strip(joints=PATCH)), 10),
            "the same with a law": (command("law", strip(joints=LAW)), 4),
            "of a frequency's gradient, with three spans and a patch": (command("modes", MODES), 8),
            "of 8 timber floors, each of another structure": (command("floor", FLOOR), 8),
            "of a lap joint, to second order": (command("lap", EXAMPLES["lap_joint"].read_text()), 8),
            "of a double cantilever's curve": (command("split", EXAMPLES["double_cantilever"].read_text()), 8),
            "of a pane, with large deflection": (command("pane", EXAMPLES["pane"].read_text()), 8),
            "of a balustrade": (command("balustrade", EXAMPLES["balustrade"].read_text()), 8),
            "of a table of lightest sandwiches": (command("lightest", EXAMPLES["lightest"].read_text()), 8),
            "second run of the README's study": (command("again", README_STUDY.read_text(), folder), 3),
            "a query": (lambda: python(folder, "off", "-m", "interply", "query", "floor.nc", "max_deflection"), None),
        }
        for work, (runner, target) in rows.items():
            seconds = race(3, ours=runner, imports=imports)
            ratio, detail = seconds["ours"] / seconds["imports"], f"{seconds['ours']:.1f} s"
            report(f"{work}: time over the imports", ratio, at_most=target, detail=detail)
        one = {
            name: command(name, strip(code=code, joints="{ stiffness = 30 }", output="{}").replace("parameters.K", "#"))
            for name, code in (("few", "[0/90/0]"), ("many", "[0/90]250"))
        }
        seconds = race(3, **one)
        ratio, detail = seconds["many"] / seconds["few"], f"{seconds['many']:.1f} s"
        report("first run of one layerwise case: 500 layers over 3", ratio, at_most=2, detail=detail)
