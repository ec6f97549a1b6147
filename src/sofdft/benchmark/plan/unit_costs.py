"""Measured costs per molecule, read between and beyond the sizes at which they were measured."""

import csv
import math
from bisect import bisect
from collections.abc import Mapping
from pathlib import Path

from sofdft.errors import InputError


class UnitCosts:
    """The file that ``benchmarks/costs.py`` writes.

    Attributes:
        processor: What it was measured on.
        gpu: That of the rows that ``benchmarks/gpu.py`` added, if any.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self.gpu: str | None = None
        self._values: dict[str, dict[float, dict[float, float]]] = {}
        with path.open(encoding="utf-8", newline="") as file:
            for line, row in enumerate(csv.DictReader(file), start=2):
                try:
                    networks = self._values.setdefault(row["work"], {})
                    sizes = networks.setdefault(math.log(float(row["network_size"] or 1)), {})
                    sizes[math.log(float(row["heavy_atoms"]))] = math.log(float(row["value"]))
                    if row["work"].startswith("gpu_"):
                        self.gpu = row["processor"]
                    else:
                        self.processor = row["processor"]
                except (KeyError, TypeError, ValueError) as error:
                    raise InputError(f"{path}, line {line}: no positive cost ({error})") from error

    def __call__(self, work: str, heavy_atoms: float, network: int = 1) -> float:
        """Give the seconds on one core for a molecule, by a power law between neighbours."""
        if work not in self._values:
            raise InputError(f"{self._path} has no cost of {work}")
        size = math.log(heavy_atoms)
        by_network = {key: _along(sizes, size) for key, sizes in self._values[work].items()}
        return math.exp(_along(by_network, math.log(max(network, 1))))


def _along(points: Mapping[float, float], x: float) -> float:
    """Follow the straight lines between points, and the outer ones beyond them."""
    known = sorted(points)
    if len(known) == 1:
        return points[known[0]]
    index = min(max(bisect(known, x), 1), len(known) - 1)
    low, high = known[index - 1], known[index]
    return points[low] + (points[high] - points[low]) * (x - low) / (high - low)
