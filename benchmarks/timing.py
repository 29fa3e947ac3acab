"""Timing and printing, shared by the benchmarks."""

from collections.abc import Callable
from statistics import median
from time import perf_counter


def median_seconds(work: Callable[[], object], repeats: int = 15) -> float:
    """The median time of several calls, after one that warms up."""
    times = []
    for _ in range(repeats + 1):
        began = perf_counter()
        work()
        times.append(perf_counter() - began)
    return median(times[1:])


def in_turn(*works: Callable[[], object], repeats: int = 3, rounds: int = 5) -> list[float]:
    """That time for each piece of work. They take turns, since a machine's speed drifts."""
    times = [[median_seconds(work, repeats) for work in works] for _ in range(rounds)]
    return [median(own) for own in zip(*times, strict=True)]


def report(
    what: str, value: float, unit: str, below: float | None = None, above: float | None = None
) -> None:
    """Print one figure, and whether it meets its goal."""
    goal = ""
    if below is not None:
        goal = f"goal: under {below:g} {unit}{'' if value < below else '  MISSED'}"
    if above is not None:
        goal = f"goal: at least {above:g} {unit}{'' if value >= above else '  MISSED'}"
    print(f"{what:<58}{value:>8.3g} {unit:<4}{goal}".rstrip(), flush=True)
