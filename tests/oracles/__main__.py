"""Recompute the reference cases of the files named, or of all. The exit status is 1 if any differs."""

import sys

from oracles.cases import FOLDER, cases_in, excess

worst = 0
for file in sys.argv[1:] or sorted(path.stem for path in FOLDER.glob("*.json")):
    for case in cases_in(file):
        worst = max(worst, found := excess(file, case))
        print(f"{file}: {case['name']}: {found:.2g} of the tolerance", flush=True)
sys.exit(int(not worst <= 1))
