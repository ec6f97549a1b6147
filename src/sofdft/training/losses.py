"""Losses: what a functional's energy surface is asked to do."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from sofdft import components
from sofdft.errors import InputError
from sofdft.functionals.batch import Batch
from sofdft.training.checkpoints import State, Stateful
from sofdft.training.evaluation import Evaluation
from sofdft.training.samples import Responses


class Loss(Stateful, ABC):
    """Scores an evaluation. The trainer minimises the mean over molecules.

    Attributes:
        teaches: The abilities that it trains, and that the model must have.
    """

    teaches: Set[str] = frozenset()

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

    teaches = frozenset({"energy"})

    def __call__(self, evaluation: Evaluation) -> Tensor:
        assert evaluation.total_energies is not None
        minimum = evaluation.surface.minimum(evaluation.energies)
        return (minimum - evaluation.total_energies).abs().to(evaluation.x.dtype)


@dataclass(frozen=True)
class Forces(Loss):
    """The norm of the error in all of a molecule's forces, in hartree per bohr, if it has any.

    The evaluation's density must be close to the functional's minimum.
    """

    teaches = frozenset({"forces"})

    def __call__(self, evaluation: Evaluation) -> Tensor:
        batch, surface = evaluation.batch, evaluation.surface
        squares = evaluation.x.new_zeros(len(batch))
        if all(forces is None for forces in evaluation.forces):
            return squares
        labelled = batch.join(
            [
                np.full((system.molecule.atoms, 3), np.nan) if forces is None else forces
                for system, forces in zip(batch.systems, evaluation.forces, strict=True)
            ]
        )
        found = surface.forces(evaluation.x, evaluation.energies, differentiable=True)
        errors = torch.where(labelled.isnan(), 0, found - labelled).square().sum(dim=1)
        squares = squares.index_add(0, batch.atom_molecule, errors)
        return squares.clamp_min(torch.finfo(batch.dtype).tiny).sqrt()


@dataclass(frozen=True)
class Response(Loss):
    """How far the minimum's shift in fields and beside charges is from the labelled one.

    The shift is linear, so one pass judges a random mixture of all of a molecule's responses.
    It is zero for a molecule without any.

    Attributes:
        norms: The weight of each norm that measures it.
        steps: Those that lead from the labelled shift towards the functional's own, unrecorded.
    """

    norms: Mapping[str, float]
    steps: int = 2
    teaches = frozenset({"surroundings"})

    def __call__(self, evaluation: Evaluation) -> Tensor:
        batch, surface, procedure = evaluation.batch, evaluation.surface, evaluation.procedure
        assert procedure
        if all(responses is None for responses in evaluation.responses):
            return evaluation.x.new_zeros(len(batch))
        potential, target = torch.cat(
            [
                evaluation.x.new_zeros(2, len(system.guess))
                if responses is None
                else _mixed(batch, responses)
                for system, responses in zip(batch.systems, evaluation.responses, strict=True)
            ],
            dim=1,
        )
        shift = target
        for left in range(self.steps, -1, -1):
            with torch.set_grad_enabled(not left):
                shift = procedure.step(shift, surface.response_gradient(shift, potential))
        sizes = [
            weight * evaluation.size(shift - target, norm) for norm, weight in self.norms.items()
        ]
        return torch.stack(sizes).sum(dim=0)


def _mixed(batch: Batch, responses: Responses) -> Tensor:
    """Add up potentials, and shifts, with random signs: shape (2, functions)."""
    pairs = batch.join([responses.pairs])
    return torch.tensordot(2 * torch.randint(2, pairs.shape[:1]).to(pairs) - 1, pairs, 1)


class WeightedSum(Loss):
    """Adds losses up.

    Args:
        terms: Each is a loss's config entry, with a ``weight`` that is 1 if left out.
    """

    def __init__(self, terms: Sequence[components.Spec]) -> None:
        entries = [dict(term) for term in terms]
        self.weights = [float(entry.pop("weight", 1.0)) for entry in entries]
        self.losses = [components.build(entry, Loss, LOSSES) for entry in entries]
        self.teaches = frozenset[str]().union(*(loss.teaches for loss in self.losses))

    def __call__(self, evaluation: Evaluation) -> Tensor:
        weighted = zip(self.weights, self.losses, strict=True)
        return torch.stack([weight * loss(evaluation) for weight, loss in weighted]).sum(dim=0)

    def state_dict(self) -> State:
        return {"terms": [loss.state_dict() for loss in self.losses]}

    def load_state_dict(self, state: State) -> None:
        for loss, loss_state in zip(self.losses, state["terms"], strict=True):
            loss.load_state_dict(loss_state)


LOSSES: dict[str, type[Loss]] = {
    "gdi": GradientDescentImprovement,
    "lower_bound": LowerBound,
    "gradient_to_ground_state": GradientToGroundState,
    "gradient_norm_range": GradientNormRange,
    "energy_and_gradient": EnergyAndGradient,
    "guess_correction": GuessCorrection,
    "total_energy": TotalEnergy,
    "forces": Forces,
    "response": Response,
    "sum": WeightedSum,
}
