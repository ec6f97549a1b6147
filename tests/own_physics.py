"""A user's own functional with forces, energy term and coordinates, on public names alone."""

import numpy as np
import torch

import sofdft


class Morse(sofdft.Functional):
    """A bowl around a learned density, lifted by one learned Morse potential between all atoms."""

    supports = frozenset({"energy", "forces"})

    def __init__(self, slots=477):
        super().__init__()
        self.shift = torch.nn.Parameter(torch.zeros(slots))
        self.shape = torch.nn.Parameter(torch.tensor([0.15, 1.0, 1.6]))
        self.per_atom = torch.nn.Parameter(torch.tensor(-0.5))

    def surface(self, batch):
        same = batch.atom_molecule[:, None] == batch.atom_molecule
        first, second = same.triu(1).nonzero().T
        lengths = (batch.positions[first] - batch.positions[second]).norm(dim=1)
        depth, rate, best = self.shape
        pairs = depth * ((1 - torch.exp(rate * (best - lengths))) ** 2 - 1)
        atoms = self.per_atom * torch.bincount(batch.atom_molecule)
        lift = atoms.index_add(0, batch.atom_molecule[first], pairs)
        centre = batch.guess + batch.project(self.shift[batch.function_slot])
        return lambda x: lift + batch.sum((x - centre).square()) / 2


class Trap(sofdft.Term):
    """A harmonic well about the origin for each atom's electrons."""

    def __init__(self, stiffness):
        self.stiffness = stiffness

    def surface(self, batch):
        potential = self.stiffness / 2 * batch.positions.square().sum(dim=1)
        weights = batch.integrals * potential[batch.function_atom]
        return lambda x: batch.sum(weights * x)


class Stretched(sofdft.Coordinates):
    """Local frames, and a metric that weighs every second function more."""

    def __init__(self, molecule, basis, weight=4.0):
        super().__init__(molecule, basis)
        self.weight = weight

    def metric_power(self, power, vector):
        return vector * np.where(np.arange(vector.shape[-1]) % 2, self.weight, 1) ** power
