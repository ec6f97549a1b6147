"""Keeping the weights that did best on held-out labels."""

import math
from collections.abc import Mapping
from pathlib import Path

from safetensors.torch import load_file, save

from sofdft.files import atomic_path
from sofdft.model.model import Model

_JUDGED = "validation_distance", "validation_energy_error", "validation_force_error"


class BestWeights:
    """The best so far. They lie in a file among the checkpoints, and so outlast a stopped run.

    Attributes:
        step: At which they were reached.
    """

    def __init__(self, model: Model, folder: Path) -> None:
        self._model, self._folder = model, folder
        self._error, self.step = math.inf, 0

    def offer(self, row: Mapping[str, float]) -> None:
        """Store the model's weights, if their row of the curve is the best."""
        if (error := _error(row)) < self._error:
            self._error, self.step = error, int(row["step"])
            weights = self._model.functional.state_dict()
            with atomic_path(self._path(self.step)) as draft:
                draft.write_bytes(save({k: v.cpu().contiguous() for k, v in weights.items()}))

    def recall(self, row: Mapping[str, float]) -> None:
        """Take note of a row from before the run was stopped."""
        if (error := _error(row)) < self._error and self._path(int(row["step"])).exists():
            self._error, self.step = error, int(row["step"])

    def is_near(self, row: Mapping[str, float]) -> bool:
        """Whether a row's error is under twice the best."""
        return _error(row) < 2 * self._error

    def restore(self) -> None:
        self._model.functional.load_state_dict(load_file(self._path(self.step)))

    def _path(self, step: int) -> Path:
        return self._folder / f"best-at-{step}.safetensors"


def _error(row: Mapping[str, float]) -> float:
    """Multiply those of density, energy and forces, so that a share of each counts alike."""
    density, *others = (row.get(key, math.nan) for key in _JUDGED)
    return density * math.prod(error for error in others if not math.isnan(error))
