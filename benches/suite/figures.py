"""What was measured, and how it compares with a target."""

from dataclasses import dataclass

MEGABYTE = 1_000_000
MEMORY_LIMIT = 64
HEADER = f"  {'':<58}{'Median':>10}{'Peak':>11}{'File':>12}{'Runs':>6}"


@dataclass(frozen=True)
class Figures:
    name: str
    seconds: float
    peak: int
    size: int
    runs: int

    def __str__(self) -> str:
        peak, size = self.peak / MEGABYTE, self.size / MEGABYTE
        return f"  {self.name:<58}{self.seconds:>8.3f} s{peak:>8.1f} MB{size:>9.2f} MB{self.runs:>6}"


@dataclass(frozen=True)
class Target:
    name: str
    # None when it could not be measured.
    value: float | None
    at_most: float
    unit: str = "x"

    @property
    def verdict(self) -> str:
        if self.value is None:
            return "NOT MEASURED"
        return "met" if self.value <= self.at_most else "MISSED"

    def __str__(self) -> str:
        value = "-" if self.value is None else f"{self.value:.3f} {self.unit}"
        return f"  {self.name:<70}{value:>12}   at most {f'{self.at_most:.3g} {self.unit}':<10}{self.verdict}"


def memory(figures: Figures) -> Target:
    return Target(f"{figures.name}: memory", figures.peak / MEGABYTE, MEMORY_LIMIT, "MB")


def duration(figures: Figures, at_most: float) -> Target:
    return Target(f"{figures.name}: time", figures.seconds, at_most, "s")


def time_ratio(figures: Figures, against: str, other: Figures | None, at_most: float) -> Target:
    return Target(f"{figures.name}: time / {against}", figures.seconds / other.seconds if other else None, at_most)
