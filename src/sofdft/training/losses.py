"""Losses: what a functional's energy surface is asked to do."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import torch
from torch import Tensor

from sofdft import components
from sofdft.errors import InputError
from sofdft.functionals.functional import Lifted, Polarisable
from sofdft.training.checkpoints import State, Stateful
from sofdft.training.evaluation import Evaluation


class Loss(Stateful, ABC):
    """Scores an evaluation. The trainer minimises the mean over molecules."""

    @abstractmethod
    def __call__(self, evaluation: Evaluation) -> Tensor:
        """Give one value per molecule: shape (molecules,)."""


@dataclass(frozen=True)
class GradientDescentImprovement(Loss):
    """GDI: zero once a step shrinks the distance to the ground state by the factor β."""

    beta: float = 0.9
    norm: str = "euclidean"

    def __call__(self, evaluation: Evaluation) -> Tensor:
        before = evaluation.distance(evaluation.x, self.norm)
        after = evaluation.distance(evaluation.stepped, self.norm)
        return (after - self.beta * before).relu()


@dataclass(frozen=True)
class LowerBound(Loss):
    """Zero where the energy is not below the ground state's. It allows other local minima."""

    def __call__(self, evaluation: Evaluation) -> Tensor:
        return (evaluation.surface(evaluation.target) - evaluation.energies).relu()


@dataclass(frozen=True)
class GradientToGroundState(Loss):
    """Zero where the gradient's cosine with x − x* reaches ``cosine``. It leaves the norm free."""

    cosine: float = 1.0

    def __call__(self, evaluation: Evaluation) -> Tensor:
        batch, offset = evaluation.batch, evaluation.x - evaluation.target
        lengths = (batch.norm(evaluation.gradient) * batch.norm(offset)).clamp_min(1e-12)
        return (self.cosine - batch.sum(evaluation.gradient * offset) / lengths).relu()


@dataclass(frozen=True)
class GradientNormRange(Loss):
    """Zero where the gradient's norm lies between ``low`` and ``high``."""

    low: float
    high: float

    def __post_init__(self) -> None:
        if self.low > self.high:
            raise InputError(f"gradient_norm_range: low {self.low} is above high {self.high}")

    def __call__(self, evaluation: Evaluation) -> Tensor:
        norm = evaluation.batch.norm(evaluation.gradient)
        return (self.low - norm).relu() + (norm - self.high).relu()


@dataclass(frozen=True)
class EnergyAndGradient(Loss):
    """STRUCTURES25's loss: the mean of |ΔE|, and the mean of |PΔg| over a batch's coefficients."""

    energy_weight: float = 0.1
    gradient_weight: float = 0.9

    def __call__(self, evaluation: Evaluation) -> Tensor:
        batch, truth = evaluation.batch, evaluation.truth
        if truth is None:
            raise InputError("energy_and_gradient needs a supervised functional and scf_rows")
        energy = (evaluation.energies - truth.energies).abs()
        functions = evaluation.mean_functions or len(evaluation.x) / len(batch)
        gradient = batch.sum((evaluation.gradient - truth.gradient).abs()) / functions
        return truth.known * (self.energy_weight * energy + self.gradient_weight * gradient)


@dataclass(frozen=True)
class GuessCorrection(Loss):
    """The distance from the ground state that is left after the functional's ``correction``."""

    norm: str = "euclidean"

    def __call__(self, evaluation: Evaluation) -> Tensor:
        if evaluation.functional is None:
            raise InputError("guess_correction needs the evaluation's functional")
        correction = evaluation.functional.correction(evaluation.batch, evaluation.x)
        return evaluation.distance(evaluation.x + correction, self.norm)


@dataclass(frozen=True)
class TotalEnergy(Loss):
    """How far a strong surrogate's minimum is from the Kohn-Sham energy, in hartree."""

    def __call__(self, evaluation: Evaluation) -> Tensor:
        if not isinstance(evaluation.surface, Lifted) or evaluation.total_energies is None:
            raise InputError("total_energy needs the strong functional")
        return (evaluation.surface.minimum - evaluation.total_energies).abs().to(evaluation.x.dtype)


@dataclass(frozen=True)
class Response(Loss):
    """How far the minimum's shift in fields and beside charges is from the labelled one.

    It is summed over a molecule's responses, and so zero for a molecule without any.

    Attributes:
        norms: The weight of each norm that measures it.
        steps: Those that lead from the labelled shift towards the functional's own, unrecorded.
    """

    norms: Mapping[str, float]
    steps: int = 2

    def __call__(self, evaluation: Evaluation) -> Tensor:
        batch, surface, procedure = evaluation.batch, evaluation.surface, evaluation.procedure
        if not isinstance(surface, Polarisable) or procedure is None:
            raise InputError("response needs the partial functional")
        total = evaluation.x.new_zeros(len(batch))
        own = [() if one is None else one.pairs for one in evaluation.responses]
        for pairs in zip_longest(*own):
            potential, target = torch.cat(
                [
                    total.new_zeros(2, len(system.guess)) if pair is None else batch.join([pair])
                    for system, pair in zip(batch.systems, pairs, strict=True)
                ],
                dim=1,
            )
            shift = target
            for left in range(self.steps, -1, -1):
                with torch.set_grad_enabled(not left):
                    shift = procedure.step(shift, surface.change_of_slope(shift, potential))
            for norm, weight in self.norms.items():
                total = total + weight * evaluation.size(shift - target, norm)
        return total


class WeightedSum(Loss):
    """Adds losses up.

    Args:
        terms: Each is a loss's config entry, with a ``weight`` that is 1 if left out.
    """

    def __init__(self, terms: Sequence[components.Spec]) -> None:
        entries = [dict(term) for term in terms]
        self.weights = [float(entry.pop("weight", 1.0)) for entry in entries]
        self.losses = [components.build(entry, Loss, LOSSES) for entry in entries]

    def __call__(self, evaluation: Evaluation) -> Tensor:
        weighted = zip(self.weights, self.losses, strict=True)
        return torch.stack([weight * loss(evaluation) for weight, loss in weighted]).sum(dim=0)

    def state_dict(self) -> State:
        return {"terms": [loss.state_dict() for loss in self.losses]}

    def load_state_dict(self, state: State) -> None:
        for loss, own in zip(self.losses, state["terms"], strict=True):
            loss.load_state_dict(own)


LOSSES: dict[str, type] = {
    "gdi": GradientDescentImprovement,
    "lower_bound": LowerBound,
    "gradient_to_ground_state": GradientToGroundState,
    "gradient_norm_range": GradientNormRange,
    "energy_and_gradient": EnergyAndGradient,
    "guess_correction": GuessCorrection,
    "total_energy": TotalEnergy,
    "response": Response,
    "sum": WeightedSum,
}
