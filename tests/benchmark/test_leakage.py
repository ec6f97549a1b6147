"""No molecule is in two splits, judged by the bonds that its geometry shows."""

from collections import defaultdict

import numpy as np
from scipy.spatial.transform import Rotation

from sofdft.benchmark.datasets.splits import draw_qm9
from sofdft.molecule.molecule import Molecule
from support import structure_key


def leaks(*data_sets):
    """The names of each structure that occurs in more than one split."""
    places = defaultdict(list)
    for parts in data_sets:
        for split, molecules in parts.items():
            for molecule in molecules:
                places[structure_key(molecule)].append((split, molecule.name))
    return [found for found in places.values() if len({split for split, _ in found}) > 1]


def test_no_embedded_structure_is_in_two_splits(embedded_qm9, tiny_qm9, druglike):
    assert leaks(draw_qm9(embedded_qm9), draw_qm9(tiny_qm9), druglike) == []


def test_a_renamed_rotated_and_permuted_copy_is_caught(druglike):
    rng = np.random.default_rng(0)
    for original in druglike["test"]:
        order = rng.permutation(original.atoms)
        moved = Rotation.random(rng=rng).apply(original.positions_angstrom[order]) + 5
        copy = Molecule("copy", original.atomic_numbers[order], moved)
        found = leaks({"train": [copy], "test": [original]})
        assert found == [[("train", "copy"), ("test", original.name)]]


def test_isomers_are_told_apart(embedded_qm9):
    isomers = [molecule for molecule in embedded_qm9 if molecule.formula == "C7H10O2"][:20]
    assert len(set(map(structure_key, isomers))) == 20
