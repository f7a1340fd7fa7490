"""Timing and reporting shared by the benchmarks."""

import time
from statistics import median

ROUNDS = 15


def race(rounds=ROUNDS, **runners):
    """Median warm seconds of each function. They take turns, so that a busy machine slows all alike."""
    for runner in runners.values():
        runner()
    seconds = {name: [] for name in runners}
    for _ in range(rounds):
        for name, runner in runners.items():
            # Lets the threads of the previous runner stop spinning.
            time.sleep(0.03)
            start = time.perf_counter()
            runner()
            seconds[name].append(time.perf_counter() - start)
    return {name: median(values) for name, values in seconds.items()}


def report(work, ratio, at_least=None, at_most=None, detail=""):
    """One line of the table: a ratio against its target."""
    target, verdict = "", ""
    if at_least is not None or at_most is not None:
        met = ratio >= at_least if at_least is not None else ratio <= at_most
        target = f">= {at_least:.3g}" if at_least is not None else f"<= {at_most:.3g}"
        verdict = "met" if met else "MISSED"
    print(f"{work:<62}{ratio:>9.3g}  {target:<10}{verdict:<8}{detail}", flush=True)


def rate(cases, seconds):
    return f"{cases / seconds / 1e6:.3g} M/s" if cases / seconds > 1e5 else f"{cases / seconds:.3g} /s"


def against_peer(work, name, ours, cases, peer, few, at_least=None, remark=""):
    """The speed over a peer that is slow enough to be given only `few` of the cases."""
    seconds = race(3, ours=ours, peer=peer)
    detail = f"ours {rate(cases, seconds['ours'])}, {name} {rate(few, seconds['peer'])} {remark}"
    report(f"{work}: speed over {name}", seconds["peer"] / few * cases / seconds["ours"], at_least, detail=detail)
