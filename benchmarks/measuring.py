"""Time and weigh a piece of work, and print a row of the results."""

import time
import tracemalloc
from collections.abc import Callable

# Sets the scene afresh, and returns the work to measure in it.
Trial = Callable[[], Callable[[], object]]
_ROUNDS = 7


def seconds(*trials: Trial, rounds: int = _ROUNDS) -> list[float]:
    """The best time of each. They take turns, so that a busy spell slows them alike."""
    times: list[list[float]] = [[] for _ in trials]
    for _ in range(rounds):
        for trial, taken in zip(trials, times, strict=True):
            work = trial()
            start = time.perf_counter()
            work()
            taken.append(time.perf_counter() - start)
    return [min(taken) for taken in times]


def peak_bytes(trial: Trial) -> int:
    """Of Python and numpy. Blender's own keys are not seen."""
    work = trial()
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def row(
    work: str, value: float, unit: str, *, least: float = 0, most: float = 0, detail: str = ""
) -> str:
    goal = f">= {least:g}" if least else f"<= {most:g}" if most else ""
    met = value >= least if least else value <= most
    verdict = goal and ("ok" if met else "MISSED")
    return f"{work:<48}{value:7.2f}{unit:<16}{goal:<8}{verdict:<8}{detail}"


def faster(work: str, ours: float, theirs: float, peer: str, least: float) -> str:
    detail = f"{ours:.3f} s, {theirs:.3f} s"
    return row(work, theirs / ours, f"x {peer}", least=least, detail=detail)


def slower(work: str, ours: float, theirs: float, peer: str, most: float) -> str:
    return row(work, ours / theirs, f"x {peer}", most=most, detail=f"{ours:.3f} s, {theirs:.3f} s")


def growth(work: str, small: Trial, large: Trial, most_time: float = 12) -> list[str]:
    short, long = seconds(small, large, rounds=5)
    light, heavy = peak_bytes(small), peak_bytes(large)
    sizes = f"{heavy / 1e6:.0f} MB, {light / 1e6:.0f} MB"
    return [
        slower(work, long, short, "the time", most_time),
        row("", heavy / light, "x the memory", most=12, detail=sizes),
    ]
