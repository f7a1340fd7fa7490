"""Reading a table file into a study, against `pandas.read_csv`."""

import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
from harness import race, report
from workloads import grid_study

from interply.study.study import load_study

ROWS = 1_000_000


def peak_memory(function):
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def compare(work, path, labels=False, **form):
    random = np.random.default_rng(0)
    table = pd.DataFrame({"t": random.uniform(5, 50, ROWS), "K": random.uniform(5, 50, ROWS)})
    if labels:
        table["batch"] = random.choice(["north", "south", "east"], ROWS)
    table.to_csv(path, index=False, float_format="%.4f", **form)
    study = grid_study({"L": 1000, "q": 1}) | {"tables": {"case": {"file": path}}}
    runners = {"ours": lambda: load_study(study), "pandas": lambda: pd.read_csv(path, **form)}
    np.testing.assert_array_equal(runners["ours"]().parameters["K"].values, runners["pandas"]().K)
    seconds = race(5, **runners)
    report(
        f"{work}: time over pandas", seconds["ours"] / seconds["pandas"], at_most=3, detail=f"{seconds['ours']:.2f} s"
    )
    ours, theirs = map(peak_memory, runners.values())
    report(f"{work}: memory over pandas", ours / theirs, at_most=3, detail=f"{ours / 1e6:.0f} MB")


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cases.csv")
        compare("a million rows", path)
        compare("with decimal commas", path, sep=";", decimal=",")
        compare("with tabs and a label", path, labels=True, sep="\t")
