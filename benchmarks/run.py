"""Run the benchmarks:  python benchmarks/run.py [NAME ...]

Each line is a ratio to a peer that was timed in the same run.
"""

import importlib
import os
import platform
import sys

NAMES = (
    "zigzag",
    "startup",
    "exact",
    "layerwise",
    "design",
    "compiler",
    "spans",
    "angles",
    "vibration",
    "laws",
    "peel",
    "plates",
    "questions",
    "optimize",
    "calibration",
    "alternatives",
    "streaming",
    "tables",
    "accuracy",
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"no benchmark is named {min(unknown)}; choose from {', '.join(NAMES)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in sys.argv[1:] or NAMES:
        print(f"\n{name}")
        importlib.import_module(name).main()
