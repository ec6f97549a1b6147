"""The embedded druglike set is what resources/molecules/README.md says."""

import re

import pytest
from rdkit import Chem

from sofdft.benchmark.datasets.from_smiles import bonds_of, connectivity, read_smiles
from sofdft.errors import InputError
from sofdft.perception.checks import examine
from support import structure_key


@pytest.fixture(scope="module")
def graphs(embedded):
    entries = read_smiles(embedded / "druglike" / "train.smi")
    return {name: Chem.AddHs(Chem.MolFromSmiles(smiles)) for name, smiles in entries}


def test_sizes(druglike):
    train, validation, test = (
        [molecule.heavy_atoms for molecule in druglike[split]]
        for split in ("train", "validation", "test")
    )
    assert len(train) >= 600
    assert set(train) == set(range(10, 16))
    assert len(validation) == 10
    assert 20 <= min(validation) < max(validation) <= 40
    assert (len(test), min(test), test[-1]) == (30, 20, 65)
    assert max(test[:3]) <= 25
    assert max(test[:25]) <= 45 < min(test[25:])


def test_molecules_are_distinct_and_safely_named_and_pass_the_checks(druglike):
    molecules = [molecule for part in druglike.values() for molecule in part]
    assert len({molecule.name.lower() for molecule in molecules}) == len(molecules)
    assert len(set(map(structure_key, molecules))) == len(molecules)
    for molecule in molecules:
        assert re.fullmatch(r"\w+", molecule.name, re.ASCII)
        assert examine(molecule) is None


def test_training_geometries_follow_their_smiles(druglike, graphs):
    names = [molecule.name for molecule in druglike["train"]]
    assert len(graphs) == 640
    assert names == [name for name in graphs if name in names]
    for molecule in druglike["train"]:
        graph = graphs[molecule.name]
        assert molecule.atomic_numbers.tolist() == [a.GetAtomicNum() for a in graph.GetAtoms()]
        assert bonds_of(connectivity(molecule)) == bonds_of(graph)


@pytest.mark.parametrize(
    ("smarts", "least"),
    [
        pytest.param("a(:a)(:a):a", 40, id="fused aromatic rings"),
        pytest.param("a-!@a", 40, id="linked aromatic rings"),
        pytest.param("[CX3](=O)[NX3]", 40, id="amide"),
        pytest.param("[N+](=O)[O-]", 40, id="nitro"),
        pytest.param("F", 40, id="fluorine"),
        pytest.param("[CX4](F)(F)F", 12, id="CF3, of which the sources have few"),
    ],
)
def test_the_first_600_cover_what_qm9_lacks(druglike, graphs, smarts, least):
    group = Chem.MolFromSmarts(smarts)
    assert sum(graphs[m.name].HasSubstructMatch(group) for m in druglike["train"][:600]) >= least


def test_smiles_lists_are_read_in_slices(tmp_path):
    (path := tmp_path / "a.smi").write_text("C methane\nCO\twood alcohol \nCC\n")
    assert read_smiles(path, 1, 2) == [("wood alcohol", "CO")]
    with pytest.raises(InputError, match=r"a\.smi, line 3: expected a SMILES and a name"):
        read_smiles(path, 1, 10)
