"""What the equivariant surrogate gains from seeing the current density."""

from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from sofdft.density.density import Density
from sofdft.density.measures import l2_error
from sofdft.density.store import read_densities
from sofdft.errors import InputError
from sofdft.files import write_csv
from sofdft.functionals.equivariant.functionals import Equivariant
from sofdft.model.model import Model
from sofdft.model.model_file import load_model


def compare(model: Model, labels: Sequence[Density]) -> dict[str, float]:
    """Give mean L2 errors with the input free and frozen at dSAD, and the distance between both."""
    functional = model.functional
    if not isinstance(functional, Equivariant):
        raise InputError("only the equivariant functional can have its input frozen")
    rows = []
    for label in labels:
        (free,) = model.optimise([label.molecule])
        functional.frozen = True
        (frozen,) = model.optimise([label.molecule])
        functional.frozen = False
        if isinstance(free, Density) and isinstance(frozen, Density):
            rows.append([l2_error(free, label), l2_error(frozen, label), l2_error(free, frozen)])
    columns = zip(*rows, strict=True)
    means = zip(("l2_error", "l2_error_frozen", "l2_between"), map(fmean, columns), strict=False)
    return {"molecules": len(rows), **dict(means)}


def write(method: str, dataset: str, model: Path, labels: list[Path], table: Path) -> None:
    means = compare(load_model(model), read_densities(*labels).in_vacuum)
    write_csv(
        table, ("method", "dataset", *means), [{"method": method, "dataset": dataset, **means}]
    )
