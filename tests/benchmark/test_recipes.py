from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from rdkit import Chem
from scipy.spatial.distance import cdist

from sofdft.benchmark.datasets.chemistry import graphs
from sofdft.benchmark.datasets.chemistry.contacts import Placed, docked
from sofdft.benchmark.datasets.chemistry.identity import identity
from sofdft.benchmark.datasets.chemistry.recipes import Recipes
from sofdft.benchmark.datasets.chemistry.responses import draw_surroundings
from sofdft.benchmark.datasets.chemistry.shapes import shape
from sofdft.formats.catalogue import read_catalogue, write_xyz
from support import ROOT, WATER

FOLDER = ROOT / "resources/molecules"
GROUPS = "neutral", "elements", "ions", "zwitterions", "contacts", "forcefield", "response"


def whole(smiles):
    return Chem.AddHs(Chem.MolFromSmiles(smiles))


@pytest.fixture(scope="module")
def recipes():
    by_split = {split: Recipes(FOLDER, split) for split in ("train", "validation", "test")}
    by_split["validation"].splits = by_split["test"].splits = by_split["train"].splits
    return by_split


@pytest.fixture(scope="module")
def drawn(recipes):
    numbers = {"train": range(31, 35), "validation": [1], "test": range(2)}
    return {
        (group, split): [recipe.molecule(group, number) for number in numbers[split]]
        for split, recipe in recipes.items()
        for group in GROUPS
    }


def test_charge_states_and_stereoisomers_are_one_molecule():
    forms = "C[C@H](N)C(=O)O", "C[C@@H]([NH3+])C(=O)[O-]", "CC(N)C(=O)[O-]"
    assert len({identity(whole(form)) for form in forms}) == 1
    assert identity(whole("c1ccccc1")) != identity(whole("C1CCCCC1"))
    assert identity(WATER) == identity(whole("O.O"))


def test_no_molecule_is_in_two_splits_of_either_label_set(drawn, recipes):
    splits, found = recipes["train"].splits, {split: set() for split in recipes}
    for (_, split), molecules in drawn.items():
        found[split] |= set(map(identity, molecules))
    for one, other in combinations(found.values(), 2):
        assert not one & other
    fragments = {(part,) for parts in found["train"] for part in parts}
    assert not fragments & (found["test"] | found["validation"] | splits.reserved)
    held_out = list(map(identity, read_catalogue(FOLDER / "chemistry/held_out.xyz.xz")))
    assert len(set(held_out)) == len(held_out)
    assert not {*held_out, *found["test"]} & splits.trained


def test_each_group_holds_what_it_is_named_for(drawn):
    for split in "train", "test":
        assert all(one.charge for one in drawn["ions", split])
        assert all(one.atomic_numbers.max() > 9 for one in drawn["elements", split])
        assert all(one.atomic_numbers.max() <= 9 for one in drawn["neutral", split])
    assert all("+" in one.name and "-]" in one.name for one in drawn["zwitterions", "train"])
    assert all("." in one.name for one in drawn["contacts", "train"])
    assert all(drawn[group, "test"][0].heavy_atoms > 16 for group in set(GROUPS) - {"contacts"})


def test_a_geometry_follows_from_its_number_and_survives_a_catalogue(drawn, recipes, tmp_path):
    write_xyz(path := tmp_path / "a.xyz", [recipes["train"].molecule("contacts", 33)])
    (found,), expected = read_catalogue(path), drawn["contacts", "train"][2]
    assert (found.name, found.charge) == (expected.name, expected.charge)
    assert np.array_equal(found.positions_angstrom, expected.positions_angstrom)


def test_pieces_keep_a_further_element_with_its_group():
    rng, drug = np.random.default_rng(0), Chem.MolFromSmiles("CCCOc1ccc(cc1)CCS(=O)(=O)NCCC")
    pieces = {Chem.MolToSmiles(graphs.piece(drug, 6, rng)) for _ in range(40)}
    sulfonamide = Chem.MolFromSmarts("CS(=O)(=O)N")
    assert len(pieces) > 1
    assert all(Chem.MolFromSmiles(piece).HasSubstructMatch(sulfonamide) for piece in pieces)


@pytest.mark.parametrize(
    ("smiles", "change", "expected"),
    [("CC(=O)O", -1, "CC(=O)[O-]"), ("CC(N)=N", 1, "CC(N)=[NH2+]"), ("CC(N)=O", 1, None)],
)
def test_only_acids_and_bases_are_ionised(smiles, change, expected):
    found = graphs.ionised(Chem.MolFromSmiles(smiles), change, np.random.default_rng(0))
    assert (found and Chem.MolToSmiles(found)) == expected


def test_residues_are_l_amino_acids():
    found = Chem.MolToSmiles(graphs.peptide(graphs.RESIDUES[1:3], capped=False))
    assert found == Chem.CanonSmiles("C[C@@H](C(=O)[O-])NC(=O)[C@@H]1CCC[NH2+]1")  # L-Pro-L-Ala


def test_contacts_include_straight_halogen_bonds_and_hydrogen_bonds():
    rng = np.random.default_rng(0)
    host, guest = (Placed(g, shape(g, False, "still", rng)) for g in map(whole, ("BrCO", "N")))
    kinds = Counter()
    for _ in range(40):
        x = docked(host, guest, 1.0, rng).positions
        bond, contact = x[0] - x[1], x[6] - x[0]
        straight = bond @ contact / np.linalg.norm(bond) / np.linalg.norm(contact) > 0.9
        kinds["halogen"] += straight and abs(np.linalg.norm(contact) - 3.05) < 0.1
        kinds["hydrogen"] += abs(np.linalg.norm(x[6] - x[5]) - 1.85) < 0.1
    assert min(kinds.values()) >= 4


def test_surroundings_are_seeded_and_tests_get_the_whole_polarisability():
    assert draw_surroundings(WATER, "train") == draw_surroundings(WATER, "train")
    *fields, charges, water = draw_surroundings(WATER, "test")
    assert water.solvent.name == "water" and not water.dry
    axes = np.array([outside.field for outside in fields]) / 0.002
    np.testing.assert_allclose(axes @ axes.T, np.eye(3), atol=1e-3)
    assert cdist(charges.positions_angstrom, WATER.positions_angstrom).min() > 2.19
