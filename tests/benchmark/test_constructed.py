"""The groups that cover small chemistry by construction."""

from itertools import combinations

import numpy as np
import pytest
from rdkit import Chem, rdBase

from sofdft.benchmark.datasets.chemistry import strain
from sofdft.benchmark.datasets.chemistry.constructed import GROUPS, Constructed
from sofdft.benchmark.datasets.chemistry.contacts import Placed
from sofdft.benchmark.datasets.chemistry.enumeration import enumerated, grown, protomers
from sofdft.benchmark.datasets.chemistry.identity import identity
from sofdft.benchmark.datasets.chemistry.kinds import kinds_of
from sofdft.benchmark.datasets.chemistry.shapes import shape, springs
from sofdft.benchmark.datasets.from_smiles import connectivity
from sofdft.formats.catalogue import read_catalogue
from sofdft.perception.geometry import Geometry
from support import ROOT


def graph_of(molecule):
    return Chem.AddHs(Chem.MolFromSmiles(molecule.name.split()[1]))


@pytest.fixture(scope="module")
def recipes():
    splits = "train", "validation", "test"
    by_split = {split: Constructed(ROOT / "resources/molecules", split) for split in splits}
    for recipe in by_split.values():
        recipe.splits, recipe.kinds = by_split["train"].splits, by_split["train"].kinds
    return by_split


@pytest.fixture(scope="module")
def drawn(recipes):
    with rdBase.BlockLogs():
        return {
            (group, split): [
                recipe.molecule(group, n) for n in range(12 if split == "train" else 2)
            ]
            for split, recipe in recipes.items()
            for group in GROUPS
        }


def test_the_enumeration_has_what_no_list_names():
    wanted = "[OH3+] C[OH2+] CC(N)=[OH+] C[N+]#[C-] O=CN[O-] C=C=C c1cc[nH+]cc1 CS(C)(=N)=O BC CI"
    assert set(map(Chem.CanonSmiles, wanted.split())) <= set(enumerated())
    graphs = list(map(Chem.MolFromSmiles, enumerated()))
    assert all(
        sum(a.GetAtomicNum() for a in Chem.AddHs(g).GetAtoms()) % 2 == Chem.GetFormalCharge(g) % 2
        for g in graphs
    )


def test_it_has_every_alkane_alkene_and_alkyne_of_four_carbons():
    found = {one for one in enumerated() if set(one) <= set("C=#()") and one.count("C") == 4}
    known = "CCCC CC(C)C C=CCC CC=CC C=C(C)C C#CCC CC#CC C=CC=C C=C=CC C#CC=C C#CC#C"
    assert found == set(map(Chem.CanonSmiles, known.split()))


@pytest.mark.parametrize(
    ("smiles", "change", "expected"),
    [
        ("CC(N)=O", 1, "CC(N)=[OH+] CC([NH3+])=O"),
        ("CC(N)=O", -1, "CC([NH-])=O [CH2-]C(N)=O"),
        ("C=CO", 1, "C=C[OH2+] C[CH+]O"),
        ("CC", 1, ""),
    ],
)
def test_protomers(smiles, change, expected):
    assert protomers(smiles, change) == set(map(Chem.CanonSmiles, expected.split()))


def test_grown_molecules_have_all_covalent_elements():
    rng = np.random.default_rng(0)
    graphs = map(Chem.MolFromSmiles, filter(None, (grown(None, 5, rng) for _ in range(100))))
    found = {atom.GetSymbol() for graph in graphs for atom in graph.GetAtoms()}
    assert found == {"B", "C", "N", "O", "F", "Si", "P", "S", "Cl", "Br", "I"}


def test_no_molecule_is_in_two_splits(drawn, recipes):
    found = {split: set() for split in recipes}
    for (_, split), molecules in drawn.items():
        found[split] |= set(map(recipes[split].identity_of, molecules))
    for one, other in combinations(found.values(), 2):
        assert not one & other


def test_a_kind_that_is_held_out_is_in_no_training_molecule(drawn, recipes):
    kinds, paths = recipes["train"].kinds, ROOT.glob("resources/labels/*/train/*.xyz.xz")
    shipped = [connectivity(one) for path in paths for one in read_catalogue(path)]
    new = [graph_of(one) for (_, split), some in drawn.items() if split == "train" for one in some]
    trained = set().union(*map(kinds_of, shipped + new)) | kinds.common
    for one in drawn["kinds", "test"] + drawn["kinds", "validation"]:
        assert kinds_of(graph_of(one)) - trained
    assert not any(map(kinds, shipped + new))


def test_each_group_holds_what_it_is_named_for(drawn):
    assert all("." in one.name for group in ("salts", "dimers") for one in drawn[group, "train"])
    assert sum(np.isin(one.atomic_numbers, (11, 19)).any() for one in drawn["salts", "train"]) > 6
    stretched = 0
    for one in drawn["transfers", "train"]:
        stretch = Geometry.of(one).neighbours.stretch[one.atomic_numbers == 1]
        stretched += stretch.min(axis=1).max() > 1.0
    assert stretched >= 5


def test_a_geometry_follows_from_its_number(drawn, recipes):
    for group in "strained", "transfers":
        assert recipes["train"].molecule(group, 7).digest == drawn[group, "train"][7].digest


def test_strains_change_what_they_name():
    rng, graph = np.random.default_rng(0), Chem.AddHs(Chem.MolFromSmiles("CC=CC"))
    placed, steps = Placed(graph, shape(graph, False, "still", rng)), Chem.GetDistanceMatrix(graph)

    def changed(how, apart):
        after, before = (
            np.linalg.norm(x[:, None] - x, axis=2) for x in (how(placed, rng), placed[1])
        )
        return int((abs(after - before)[steps == apart] > 1e-6).sum()) // 2

    assert [changed(strain.twisted, apart) > 0 for apart in (1, 2, 3)] == [False, False, True]
    assert [changed(strain.bent, apart) > 0 for apart in (1, 2)] == [False, True]
    assert changed(strain.squeezed, 1) == 1


def test_springs_hold_all_but_rigid_motions():
    graph = Chem.AddHs(Chem.MolFromSmiles("CO"))
    positions = shape(graph, False, "still", np.random.default_rng(0))
    curvatures = np.linalg.eigvalsh(springs(graph, positions))
    assert abs(curvatures[:6]).max() < 1e-9 < 1e-3 < curvatures[6]


def test_no_held_out_molecule_fills_a_group_of_complexes(recipes):
    recipe, drawn = recipes["test"], set()
    with rdBase.BlockLogs():
        for number in range(14):
            drawn.add(recipe.identity_of(recipe.molecule("transfers", number, drawn)))
    pyridone = identity(Chem.AddHs(Chem.MolFromSmiles("O=c1cccc[nH]1")))[0]
    assert 0 < sum(pyridone in one for one in drawn) <= 5
