"""What each group is drawn from. A geometry follows from its group, split and number alone."""

import zlib
from collections.abc import Callable, Collection, Sequence
from functools import cached_property, partial
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.random import Generator
from rdkit import Chem
from rdkit.Chem import rdDetermineBonds
from xopen import xopen

from sofdft.benchmark.datasets.chemistry import graphs
from sofdft.benchmark.datasets.chemistry.contacts import STRETCHES, Placed, docked
from sofdft.benchmark.datasets.chemistry.graphs import ionised, kind_of, peptide, pick, with_group
from sofdft.benchmark.datasets.chemistry.identity import Identity, Splits, identity
from sofdft.benchmark.datasets.chemistry.lattice import on_lattice
from sofdft.benchmark.datasets.chemistry.shapes import shape
from sofdft.benchmark.datasets.from_smiles import Refusal, bonds_of, connectivity
from sofdft.benchmark.datasets.splits import draw_qm9
from sofdft.errors import CalculationError
from sofdft.formats.catalogue import read_catalogue
from sofdft.molecule.molecule import Molecule
from sofdft.molecule.record import RecordError
from sofdft.perception.checks import examine

Draw = Callable[[Generator], Chem.Mol | None]
# Each group's training split begins with its own, relaxed. Later draws displace them.
SMALLEST = {
    "neutral": (
        *("O", "N", "[H][H]", "O=C=O", "C", "F", "N#N", "[C-]#[O+]", "CO", "C=O", "C#N", "C=C"),
        *("C#C", "CC", "OO", "NN", "CN", "CF", "OC=O", "NC=O", "CCO", "c1ccccc1"),
    ),
    "elements": (
        *("Cl", "S", "Br", "P", "ClCl", "BrBr", "O=S=O", "S=C=S", "CCl", "CBr", "CS", "ClCCl"),
        *("ClC(Cl)Cl", "CS(C)=O", "OS(=O)(=O)O", "OP(=O)(O)O"),
    ),
    "ions": (
        *("[NH4+]", "[Cl-]", "[F-]", "[Br-]", "[OH-]", "[OH3+]", "[SH-]", "[O-]C=O", "C[NH3+]"),
        *("CC(=O)[O-]", "OC(=O)[O-]", "NC(N)=[NH2+]", "OP(=O)(O)[O-]", "[O-][N+](=O)[O-]"),
    ),
}
# The kinds of graph that a group takes, where they are not just its own.
_TAKES = {"forcefield": ("neutral", "elements"), "response": ("neutral", "elements", "ions")}
_SIZES = 3, 4, 5, 5, 6, 6, 7, 7, 8, 9, 10  # heavy atoms that a piece is cut down to
_MOST, _MOST_PEPTIDE = 12, 20  # heavy atoms
_STYLES = "still", "still", "thermal", "thermal", "thermal", "turned"
_TRIES = 1000


class Recipes:
    """Draws the geometries of one split, from the embedded molecules in ``folder``."""

    def __init__(self, folder: Path, split: str) -> None:
        self._folder, self._split = folder, split
        self._held_out = list(read_catalogue(folder / "chemistry/held_out.xyz.xz"))
        with xopen(folder / "chemistry/fragments.smi.xz", threads=0) as lines:
            entries = [line.split() for line in lines]
        self._lists = {
            kind: [smiles for smiles, name in entries if name.startswith(kind)]
            for kind in ("monomer", "pubchem", "dimer", "ion_pair")
        }

    @cached_property
    def first_set(self) -> dict[str, list[Molecule]]:
        """The molecules of QM9 and ``druglike``, by split."""
        first = draw_qm9(read_catalogue(self._folder / "qm9.xyz.xz"))
        for split, molecules in first.items():
            molecules += read_catalogue(self._folder / f"druglike/{split}.xyz.xz")
        return first

    @cached_property
    def splits(self) -> Splits:
        first = self.first_set
        basic = list(map(Chem.MolFromSmiles, chain(self._lists["monomer"], *SMALLEST.values())))
        basic += [
            peptide([residue], capped) for residue in graphs.RESIDUES for capped in (True, False)
        ]
        reserved = first["validation"] + first["test"] + self._held_out
        return Splits.of(reserved, [*first["train"], *map(Chem.AddHs, basic)])

    def identity_of(self, molecule: Molecule) -> Identity:
        return identity(molecule)

    def molecule(self, group: str, number: int, avoid: Collection[Identity] = ()) -> Molecule:
        """Outside training, every second one is a held-out molecule, while they last."""
        rng = np.random.default_rng([zlib.crc32(f"{group}/{self._split}".encode()), number])
        prefix = f"{group}/{self._split}/"
        held_out = [one for one in self._held_out if one.name.startswith(prefix)]
        first = SMALLEST.get(group, ()) if self._split == "train" else ()
        for _ in range(_TRIES):
            try:
                if number % 2 == 0 and number // 2 < len(held_out):
                    name = (source := held_out[number // 2]).name.removeprefix(prefix)
                    if group not in ("forcefield", "zwitterions") and not name.endswith("+water"):
                        return on_lattice(name, source)
                    placed = _remade(source, group, rng)
                elif number < len(first):
                    graph = Chem.AddHs(Chem.MolFromSmiles(name := first[number]))
                    placed = Placed(graph, shape(graph, True, "still", rng))
                else:
                    placed = self._drawn(group, avoid, rng)
                    name = Chem.MolToSmiles(Chem.RemoveHs(placed.graph))
                return _checked(f"{group}_{self._split}_{number} {name}", placed)
            except (Refusal, RecordError):
                continue
        raise CalculationError(f"no geometry was found for {prefix}{number}")

    def _drawn(self, group: str, avoid: Collection[Identity], rng: Generator) -> Placed:
        """The source is chosen first, so that one that often fails keeps its share."""
        weights, sources = zip(*self._sources(group), strict=True)
        source = sources[rng.choice(len(sources), p=np.divide(weights, sum(weights)))]
        for _ in range(100):
            if (graph := source(rng)) and kind_of(graph) in _TAKES.get(group, [group]):
                graph = Chem.AddHs(graph)
                if self.splits(graph) == self._split and identity(graph) not in avoid:
                    return _placed(graph, group, rng)
        raise Refusal("the source has nothing for this split")

    def _sources(self, group: str) -> list[tuple[float, Draw]]:
        """Give the ways to draw a graph, each with its weight."""
        smallest = partial(_listed, SMALLEST.get(group) or list(chain(*SMALLEST.values())))
        capped, free = (partial(_peptide, 1, capped) for capped in (True, False))
        dipeptide, monomer = partial(_peptide, 2, True), partial(_listed, self._lists["monomer"])
        functional, any_ion = partial(self._with, [graphs.GROUPS]), graphs.CATIONS + graphs.ANIONS
        plain: list[tuple[float, Draw]] = [(60, self._piece), (12, monomer), (8, smallest)]
        charged: list[tuple[float, Draw]] = [
            (25, partial(self._ionised, [sign])) for sign in (1, -1)
        ]
        sources: dict[str, list[tuple[float, Draw]]] = {
            "neutral": [*plain, (12, capped), (3, dipeptide)],
            "elements": [
                (60, self._piece),
                (6, monomer),
                (3, smallest),
                (30, functional),
                (1, capped),
            ],
            "ions": [
                *charged,
                *((35, partial(self._with, [any_ion])), (4, monomer)),
                *((3, smallest), (5, capped), (1, dipeptide)),
            ],
            "zwitterions": [
                (65, partial(self._with, [graphs.CATIONS, graphs.ANIONS])),
                *(
                    (10, partial(self._ionised, [1, -1])),
                    (20, free),
                    (5, partial(_peptide, 2, False)),
                ),
            ],
            "contacts": [
                *((60, partial(_listed, self._lists["dimer"])), (8, _water_cluster)),
                *((8, partial(_listed, self._lists["ion_pair"])), (24, self._pair)),
            ],
            "forcefield": [*plain, (15, functional), (4, capped)],
            "response": [
                *plain,
                (10, functional),
                (10, partial(self._with, [any_ion])),
                (3, capped),
            ],
        }
        return sources[group]

    def _piece(self, rng: Generator, less: int = 0) -> Chem.Mol | None:
        most = max(pick(_SIZES, rng) - less, 2)
        graph = graphs.piece(_listed(self._lists["pubchem"], rng), most, rng)
        return graph if most - 2 <= graph.GetNumAtoms() <= min(most + 2, _MOST) else None

    def _with(self, choices: Sequence[Sequence[str]], rng: Generator) -> Chem.Mol | None:
        graph = self._piece(rng, less=3)
        for groups in choices:
            graph = with_group(graph, pick(groups, rng), rng)
        return graph if graph and graph.GetNumAtoms() <= _MOST else None

    def _ionised(self, changes: Sequence[int], rng: Generator) -> Chem.Mol | None:
        graph = self._piece(rng)
        for change in changes:
            graph = ionised(graph, change, rng)
        return graph

    def _pair(self, rng: Generator) -> Chem.Mol | None:
        """A piece, and water or a small partner that can stack or take a halogen bond."""
        partner = pick(("O", "O", "N", "C=O", "c1ccccc1", "c1cnc[nH]1"), rng)
        graph = self._piece(rng, less=2)
        return graph and Chem.MolFromSmiles(f"{Chem.MolToSmiles(graph)}.{partner}")


def _listed(smiles: Sequence[str], rng: Generator) -> Chem.Mol:
    return Chem.MolFromSmiles(pick(smiles, rng))


def _peptide(residues: int, capped: bool, rng: Generator) -> Chem.Mol | None:
    graph = peptide([pick(graphs.RESIDUES, rng) for _ in range(residues)], capped)
    return graph if graph.GetNumAtoms() <= _MOST_PEPTIDE else None


def _water_cluster(rng: Generator) -> Chem.Mol:
    centre = pick(("O", "O", "O", "O", "[Cl-]", "[NH4+]", "[O-]C=O"), rng)
    return Chem.MolFromSmiles(centre + ".O" * int(rng.integers(1, 6)))


def _placed(graph: Chem.Mol, group: str, rng: Generator) -> Placed:
    """GFN2-xTB would move a zwitterion's proton back, so those stay with the force field."""
    relaxed = group not in ("forcefield", "zwitterions")
    whole, *guests = (
        Placed(part, shape(part, relaxed, pick(_STYLES, rng), rng))
        for part in Chem.GetMolFrags(graph, asMols=True)
    )
    for guest in guests:
        whole = docked(whole, guest, pick(STRETCHES[1:7] if guests[1:] else STRETCHES, rng), rng)
    return whole


def _remade(source: Molecule, group: str, rng: Generator) -> Placed:
    """Give a held-out drug a water, or a force field's geometry, as a zwitterion if need be."""
    graph = connectivity(source)
    rdDetermineBonds.DetermineBondOrders(graph, charge=source.charge)
    graph.RemoveAllConformers()
    if group == "contacts":
        water = Chem.AddHs(Chem.MolFromSmiles("O"))
        guest = Placed(water, shape(water, True, "still", rng))
        return docked(Placed(graph, source.positions_angstrom), guest, 1.0, rng)
    if group == "zwitterions":
        graph = Chem.AddHs(ionised(ionised(Chem.RemoveHs(graph), 1, rng), -1, rng))
    return Placed(graph, shape(graph, False, "still", rng))


def _checked(name: str, placed: Placed) -> Molecule:
    graph, positions = placed
    numbers = np.array([atom.GetAtomicNum() for atom in graph.GetAtoms()])
    molecule = on_lattice(name, Molecule(name, numbers, positions, Chem.GetFormalCharge(graph)))
    heavy = {bond for bond in bonds_of(graph) if max(numbers[list(bond)]) > 1}  # RDKit misses H2
    if not heavy <= bonds_of(connectivity(molecule)) <= bonds_of(graph) or examine(molecule):
        raise Refusal("a bond was made or broken, or the readers would doubt the geometry")
    return molecule
