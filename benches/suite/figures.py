"""What was measured, and how it compares with a target."""

from dataclasses import dataclass

MEGABYTE = 1_000_000
MEMORY_LIMIT = 48
# For work that holds more than a stream of rows: a template, many parts, or the pieces of an upload.
WIDER_MEMORY_LIMIT = 64
HEADER = f"  {'':<58}{'Median':>10}{'Peak':>11}{'File':>12}{'Runs':>6}"

# One run's seconds and peak resident bytes.
Sample = tuple[float, int]


@dataclass(frozen=True)
class Figures:
    name: str
    seconds: float
    # These two are in bytes, and 0 where they do not apply.
    peak: int
    size: int
    runs: int

    def __str__(self) -> str:
        peak = f"{self.peak / MEGABYTE:.1f} MB" if self.peak else "-"
        size = f"{self.size / MEGABYTE:.2f} MB" if self.size else "-"
        return f"  {self.name:<58}{self.seconds:>8.3f} s{peak:>11}{size:>12}{self.runs:>6}"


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
        value = "-" if self.value is None else f"{self.value:.4g} {self.unit}"
        return f"  {self.name:<82}{value:>12}   at most {f'{self.at_most:.3g} {self.unit}':<10}{self.verdict}"


def memory(figures: Figures, at_most: int = MEMORY_LIMIT) -> Target:
    return Target(f"{figures.name}: memory", figures.peak / MEGABYTE, at_most, "MB")


def duration(figures: Figures, at_most: float) -> Target:
    return Target(f"{figures.name}: time", figures.seconds, at_most, "s")


def time_ratio(figures: Figures, against: str, other: Figures | None, at_most: float) -> Target:
    return Target(f"{figures.name}: time / {against}", figures.seconds / other.seconds if other else None, at_most)


def linear(figures: Figures, tenth: Figures) -> Target:
    return time_ratio(figures, "a tenth's", tenth, 11)
