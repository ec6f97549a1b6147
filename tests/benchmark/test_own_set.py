from dataclasses import replace

import pytest

from sofdft import InputError
from sofdft.benchmark.datasets.own_set import draw_own
from sofdft.formats.catalogue import write_xyz
from support import tiny_qm9


def names(parts):
    return {split: [molecule.name for molecule in part] for split, part in parts.items()}


def test_the_split_is_whole_and_follows_from_the_geometries_alone(tmp_path):
    molecules, one, other = tiny_qm9(), tmp_path / "one.xyz", tmp_path / "other.xyz"
    write_xyz(one, molecules)
    write_xyz(other, [*molecules[::-1], replace(molecules[0], name="again")])
    parts, failures = draw_own([other, tmp_path / "missing.sdf"], "angstrom", 1, 2, 3)
    assert names(parts) == names(draw_own([one], "angstrom", 1, 2, 3)[0])
    assert [len(part) for part in parts.values()] == [len(molecules) - 5, 2, 3]
    assert {m.name for part in parts.values() for m in part} == {m.name for m in molecules}
    assert [failure.name for failure in failures] == ["again", "missing"]


def test_too_few_molecules_are_explained(tmp_path):
    write_xyz(path := tmp_path / "few.xyz", tiny_qm9()[:3])
    with pytest.raises(InputError, match=r"few\.xyz: 3 usable molecules are too few"):
        draw_own([path], "angstrom", 2, 1, 1)
    with pytest.raises(InputError, match=r"record 1.*--unit angstrom"):
        draw_own([path], "nm", 1, 1, 1)
