"""The groups that cover small chemistry by construction, and not by sampling known molecules."""

import zlib
from collections.abc import Callable, Collection, Iterator
from functools import cached_property, partial
from itertools import chain

import numpy as np
from numpy.random import Generator
from rdkit import Chem

from sofdft.arrays import Floats
from sofdft.benchmark.datasets.chemistry import functional_groups as named
from sofdft.benchmark.datasets.chemistry import graphs, transfers
from sofdft.benchmark.datasets.chemistry.contacts import Placed, docked
from sofdft.benchmark.datasets.chemistry.enumeration import (
    aromatic_rings,
    enumerated,
    grown,
    moved_protons,
)
from sofdft.benchmark.datasets.chemistry.graphs import pick
from sofdft.benchmark.datasets.chemistry.identity import Identity, identity
from sofdft.benchmark.datasets.chemistry.kinds import Kinds
from sofdft.benchmark.datasets.chemistry.lattice import on_lattice
from sofdft.benchmark.datasets.chemistry.recipes import SMALLEST, Recipes
from sofdft.benchmark.datasets.chemistry.shapes import embedded, settled, springs, thermal
from sofdft.benchmark.datasets.chemistry.strain import STRAINS
from sofdft.benchmark.datasets.from_smiles import Refusal, bonds_of, connectivity
from sofdft.errors import CalculationError
from sofdft.molecule.molecule import Molecule
from sofdft.molecule.record import RecordError
from sofdft.perception.conformer import make_conformer
from sofdft.perception.geometry import Geometry
from sofdft.perception.plausibility import check_no_overlap

GROUPS = "fragments", "strained", "kinds", "transfers", "salts", "dimers"
_STARTS = 3 * ["fragments"] + 3 * ["strained"] + ["transfers", "salts", "dimers", "dimers"]
_CHANGES = (), (), (), (), (1,), (1,), (-1,), (-1,), (1, -1)  # of protons
_MOST, _MOST_TOGETHER = 11, 14  # heavy atoms
_SEPARATIONS = -0.55, -0.35, -0.2, -0.1, 0, 0, 0, 0, 0.1, 0.25, 0.5, 0.9, 1.6, 3.0  # Å added
_MOST_USES = 5  # of one held-out molecule, in a group's complexes
_STEPS, _TRIES = 40, 20_000
Source = Callable[[Generator], str | None]


class Constructed(Recipes):
    """In training, every second of the ``fragments`` goes through the enumeration in turn.

    A group of another name than ``GROUPS`` has draws of its own from them, for a model to explore.
    """

    @cached_property
    def kinds(self) -> Kinds:
        groups = (*named.GROUPS, *graphs.GROUPS, *graphs.CATIONS, *graphs.ANIONS)
        smiles = chain(
            *(*self._lists.values(), *SMALLEST.values(), self._listed),
            (f"{anchor}{group}" for group in groups for anchor in ("C", "CC(C)", "CC(C)(C)")),
            (*named.ANIONS, *named.DIANIONS, *named.CATIONS, *named.PARTNERS, *aromatic_rings()),
        )
        known = map(connectivity, [*chain(*self.first_set.values()), *self._held_out])
        return Kinds.beside(chain(map(Chem.MolFromSmiles, smiles), known))

    @cached_property
    def _listed(self) -> list[str]:
        """The smallest come several times, since nothing larger is like them."""
        whole = [*enumerated(), *named.MOLECULES, *named.ANIONS, *named.DIANIONS]
        sizes = [Chem.MolFromSmiles(smiles).GetNumAtoms() for smiles in whole]
        repeated = [
            s for s, size in zip(whole, sizes, strict=True) for _ in range(max(4 - size, 1))
        ]
        return np.random.default_rng(0).permutation(repeated).tolist()

    def identity_of(self, molecule: Molecule) -> Identity:
        """That of its name, since a strained geometry may suggest other bonds."""
        return identity(_whole(molecule.name.split()[-1]))

    def molecule(self, group: str, number: int, avoid: Collection[Identity] = ()) -> Molecule:
        rng = np.random.default_rng([zlib.crc32(f"{group}/{self._split}".encode()), number])
        like = group if group in GROUPS else pick(_STARTS, rng)
        turn = number if group in GROUPS else int(rng.integers(2 * len(self._listed)))
        for smiles in self._candidates(like, turn, rng):
            graph = _whole(smiles)
            if not self._belongs(graph, like) or self._repeats(graph, avoid):
                continue
            try:
                placed = _PLACERS[like](graph, rng)
                return _checked(f"{group}_{self._split}_{number} {smiles}", placed, like)
            except (Refusal, RecordError):
                continue
        raise CalculationError(f"no geometry was found for {group}/{self._split}/{number}")

    def _repeats(self, graph: Chem.Mol, drawn: Collection[Identity]) -> bool:
        """A common partner that is held out would else be in most held-out complexes."""
        return identity(graph) in drawn or any(
            sum(identity(part)[0] in one for one in drawn) >= _MOST_USES
            and self.splits(part) != "train"
            for part in (Chem.GetMolFrags(graph, asMols=True) if drawn else ())
        )

    def _belongs(self, graph: Chem.Mol, group: str) -> bool:
        if graph.GetNumHeavyAtoms() > (
            _MOST if len(Chem.GetMolFrags(graph)) == 1 else _MOST_TOGETHER
        ):
            return False
        if group == "kinds" and self._split != "train":
            return self.kinds(graph) == {self._split}
        return not self.kinds(graph) and self.splits(graph) == self._split

    def _candidates(self, group: str, number: int, rng: Generator) -> Iterator[str]:
        """The source is kept for a while, so that one that often fails keeps its share."""
        if (group, self._split, number % 2) == ("fragments", "train", 0):
            yield from 2 * [self._listed[number // 2 % len(self._listed)]]
        weights, sources = zip(*self._constructions(group), strict=True)
        for _ in range(_TRIES // 100):
            source = sources[rng.choice(len(sources), p=np.divide(weights, sum(weights)))]
            yield from filter(None, (source(rng) for _ in range(100)))

    def _constructions(self, group: str) -> list[tuple[float, Source]]:
        listed, partner = partial(pick, self._listed), partial(pick, named.PARTNERS)
        anion, cation = partial(pick, named.ANIONS), partial(pick, named.CATIONS)
        metal, dianion = partial(pick, ("[Na+]", "[K+]")), partial(pick, named.DIANIONS)
        neutral, acid, base = (partial(self._small, changes) for changes in ((), (1,), (-1,)))
        single: list[tuple[float, Source]] = [(35, _grown), (40, self._substituted), (15, _ring)]
        single.append((10, partial(self._small, None)))
        sources: dict[str, list[tuple[float, Source]]] = {
            "fragments": single,
            "strained": [*single, (60, listed), (50, neutral)],
            "kinds": [(1, _grown)],
            "transfers": [
                *((20, _together(acid, partner)), (8, _together(cation, partner))),
                *((14, _together(partner, base)), (12, _together(partner, anion))),
                *((6, _together(neutral, neutral)), (10, _together(acid, anion))),
                *((10, _together(cation, base)), (10, self._zwitterion)),
                (15, partial(self._small, None, larger=True)),
            ],
            "salts": [
                *((30, _together(base, metal)), (14, _together(anion, metal))),
                *((12, _together(neutral, metal)), (10, _together(metal, partner, partner))),
                *((8, _together(anion, metal, partner)), (4, _together(dianion, metal, metal))),
                *((6, _hydrated), (16, _together(acid, anion))),
            ],
            "dimers": [
                *((30, _together(partner, partner)), (30, _together(neutral, partner))),
                *((8, _together(self._substituted, partner)), (14, _together(partner, anion))),
                *((6, _together(partner, base)), (6, _together(partner, cation))),
                *((4, _together(partner, acid)), (4, _together(partner, partner, partner))),
            ],
        }
        return sources[group]

    def _substituted(self, rng: Generator) -> str | None:
        """A functional group on a piece of a known molecule, or on methane."""
        piece = self._piece(rng, less=3) if rng.random() < 0.7 else Chem.MolFromSmiles("C")
        graph = graphs.with_group(piece, pick(named.GROUPS, rng), rng)
        return graph and moved_protons(Chem.MolToSmiles(graph), pick(_CHANGES, rng), rng)

    def _small(
        self, changes: tuple[int, ...] | None, rng: Generator, larger: bool = False
    ) -> str | None:
        """A known molecule or piece with those protons moved, or with any."""
        if larger or rng.random() < 0.6:
            graph = self._piece(rng, less=0 if larger else 2)
        else:
            graph = Chem.MolFromSmiles(pick(self._lists["monomer"], rng))
        if not graph or Chem.GetFormalCharge(graph):
            return None
        if changes is None:
            return moved_protons(Chem.MolToSmiles(graph), pick(_CHANGES, rng), rng)
        usual = graphs.ionised(graph, changes[0], rng) if changes else graph
        if usual and rng.random() < 0.8:
            return Chem.MolToSmiles(usual)
        found = moved_protons(Chem.MolToSmiles(graph), changes, rng) if rng.random() < 0.3 else None
        return found if found and Chem.GetFormalCharge(_whole(found)) == sum(changes) else None

    def _zwitterion(self, rng: Generator) -> str | None:
        graph = self._with([graphs.CATIONS, graphs.ANIONS], rng)
        if rng.random() < 0.3:
            graph = graphs.peptide([pick(graphs.RESIDUES, rng)], capped=False)
        return graph and Chem.MolToSmiles(graph)


def _whole(smiles: str) -> Chem.Mol:
    return Chem.AddHs(Chem.MolFromSmiles(smiles))


def _grown(rng: Generator) -> str | None:
    smiles = grown(None, int(rng.integers(3, 8)), rng)
    return smiles and moved_protons(smiles, pick(_CHANGES, rng), rng)


def _ring(rng: Generator) -> str | None:
    smiles = grown(pick([*aromatic_rings(), *20 * ["c1ccccc1"]], rng), int(rng.integers(1, 4)), rng)
    return smiles and moved_protons(smiles, pick(_CHANGES, rng), rng)


def _hydrated(rng: Generator) -> str:
    return pick(("[Na+]", "[K+]", "[I-]", "[Na+].[Cl-]"), rng) + ".O" * int(rng.integers(1, 7))


def _together(*sources: Source) -> Source:
    def together(rng: Generator) -> str | None:
        parts = list(filter(None, (source(rng) for source in sources)))
        return ".".join(parts) if len(parts) == len(sources) else None

    return together


def _relaxed(graph: Chem.Mol, rng: Generator) -> Placed:
    try:
        start = make_conformer(graph) if rng.random() < 0.5 else embedded(graph, rng)
    except RecordError:
        start = embedded(graph, rng)
    placed = Placed(graph, settled(graph, start, _STEPS))
    _checked("", placed, "fragments")
    return placed


def _warm(placed: Placed, rng: Generator, chance: float = 0.6) -> Placed:
    if len(placed.positions) == 1 or rng.random() > chance:
        return placed
    return Placed(placed.graph, thermal(placed.positions, springs(*placed), rng))


def _fragment(graph: Chem.Mol, rng: Generator) -> Placed:
    """A fifth have the geometry that a SMILES gets, which is a force field's."""
    relaxed = _relaxed(graph, rng)
    return Placed(graph, make_conformer(graph)) if rng.random() < 0.2 else _warm(relaxed, rng)


def _strained(graph: Chem.Mol, rng: Generator) -> Placed:
    if not graph.GetNumBonds():
        raise Refusal("it has no bond")
    return _warm(Placed(graph, pick(STRAINS, rng)(_relaxed(graph, rng), rng)), rng, chance=0.3)


def _parts(graph: Chem.Mol, rng: Generator) -> list[Placed]:
    return [_relaxed(part, rng) for part in Chem.GetMolFrags(graph, asMols=True)]


def _transfer(graph: Chem.Mol, rng: Generator) -> Placed:
    if len(Chem.GetMolFrags(graph)) == 1:
        return _warm(transfers.within(graph, rng), rng, chance=0.2)
    acid, base = _parts(graph, rng)
    return _warm(transfers.between(acid, base, rng), rng, chance=0.2)


def _complex(graph: Chem.Mol, rng: Generator) -> Placed:
    """Let the parts find a contact, and then move the last one in or out."""
    whole, *guests = _parts(graph, rng)
    for guest in guests:
        whole = docked(whole, guest, 1.0, rng)
    positions = settled(*whole, pick((5, 25, 60), rng))
    last = len(guests[-1].positions)
    positions[-last:] += pick(_SEPARATIONS, rng) * _outward(positions[:-last], positions[-last:])
    return _warm(Placed(whole.graph, positions), rng, chance=0.3)


def _outward(host: Floats, guest: Floats) -> Floats:
    """Give the unit vector along their nearest contacts: (atoms, 3) each, to (3,)."""
    vectors = guest[:, None] - host
    mean = np.einsum("ghx,gh->x", vectors, np.linalg.norm(vectors, axis=2) ** -9)
    return mean / np.linalg.norm(mean)


def _salt(graph: Chem.Mol, rng: Generator) -> Placed:
    return Placed(graph, make_conformer(graph)) if rng.random() < 0.25 else _complex(graph, rng)


_PLACERS = dict(
    zip(GROUPS, (_fragment, _strained, _fragment, _transfer, _salt, _complex), strict=True)
)


def _checked(name: str, placed: Placed, group: str) -> Molecule:
    """Refuse other bonds than the graph's. Between molecules, protons may have moved."""
    graph, positions = placed
    numbers = np.array([atom.GetAtomicNum() for atom in graph.GetAtoms()])
    molecule = on_lattice(name, Molecule(name, numbers, positions, Chem.GetFormalCharge(graph)))
    if molecule.atoms > 1:
        check_no_overlap((geometry := Geometry.of(molecule)).neighbours)
        changed = bonds_of(graph) ^ set(map(frozenset, geometry.bonds))
        mobile = group in ("transfers", "salts", "dimers")
        elements = (set(numbers[list(bond)].tolist()) for bond in changed)
        if any(not mobile or 1 not in pair or pair <= {1, 5, 6, 14} for pair in elements):
            raise Refusal("a bond was made or broken")
    return molecule


def dimer(name: str, smiles: str, rng: Generator) -> tuple[Molecule, Molecule]:
    """Give the two parts of a SMILES in a contact that changes no bond, or raise ``Refusal``."""
    placed = _complex(_whole(smiles), rng)
    whole = _checked(name, placed, "fragments")
    first, second = (
        Molecule(name, whole.atomic_numbers[atoms], whole.positions_angstrom[atoms], charge)
        for atoms, charge in zip(
            map(list, Chem.GetMolFrags(placed.graph)),
            map(Chem.GetFormalCharge, Chem.GetMolFrags(placed.graph, asMols=True)),
            strict=True,
        )
    )
    return first, second
