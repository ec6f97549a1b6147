from dataclasses import replace

import pytest

from sofdft.density.store import read_densities
from sofdft.errors import InputError
from sofdft.reference import fast
from sofdft.reference.fast import FastSolver
from sofdft.reference.label import admit, write_labels
from sofdft.reference.memory import parse_size
from support import CHIRAL, H2, HF, WATER

MEMORY = 10**9


@pytest.fixture
def solved(monkeypatch):
    names, solve = [], FastSolver.states

    def spy(solver, molecule, *more):
        names.append(molecule.name)
        return solve(solver, molecule, *more)

    monkeypatch.setattr(FastSolver, "states", spy)
    return names


def interrupt(records, path, solver):
    def after_two(results):
        yield next(results)
        yield next(results)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_labels(records, path, solver, MEMORY, after_two)
    assert not path.exists()


def test_a_molecule_that_fails_is_recorded_and_the_shard_goes_on(tmp_path, monkeypatch):
    monkeypatch.setattr(fast, "MAX_CYCLES", 5)  # enough for H2 only
    monkeypatch.setattr(fast, "FALLBACK_CYCLES", 1)
    write_labels([WATER, H2], path := tmp_path / "shard.h5", FastSolver(), MEMORY)
    shard = read_densities(path)
    assert [density.molecule.name for density in shard.densities] == ["hydrogen"]
    (failure,) = shard.failures
    assert failure.reason.startswith("water (H2O): the SCF did not converge in 8 cycles")


def test_an_interrupted_run_resumes_even_after_a_torn_write(tmp_path, solved):
    path, molecules = tmp_path / "shard.h5", [H2, HF, WATER]
    interrupt(molecules, path, FastSolver())
    (journal,) = tmp_path.iterdir()
    journal.write_bytes(journal.read_bytes()[:-100])
    write_labels(molecules, path, FastSolver(), MEMORY)
    assert solved == [H2.name, HF.name, HF.name, WATER.name]
    assert len(read_densities(path).densities) == 3
    assert list(tmp_path.iterdir()) == [path]


def test_resuming_reuses_no_other_geometry_or_settings(tmp_path, solved):
    stretched = replace(H2, positions_angstrom=1.1 * H2.positions_angstrom)
    interrupt([H2, H2], tmp_path / "a.h5", FastSolver())
    interrupt([H2, H2], tmp_path / "b.h5", FastSolver())
    solved.clear()
    write_labels([stretched], tmp_path / "a.h5", FastSolver(), MEMORY)
    write_labels([H2], tmp_path / "b.h5", FastSolver(grid_level=2), MEMORY)
    assert len(solved) == 2


def test_a_molecule_beyond_the_memory_is_refused_up_front():
    assert admit(CHIRAL, FastSolver(), MEMORY) is CHIRAL
    assert "raise --memory" in admit(CHIRAL, FastSolver(), 10**8).reason


@pytest.mark.parametrize(("text", "size"), [("4G", 4e9), ("500 mb", 5e8), ("1.5GiB", 1.5 * 2**30)])
def test_memory_sizes(text, size):
    assert parse_size(text) == size


@pytest.mark.parametrize("text", ["4", "G", "-1G", "1,5G"])
def test_an_unclear_memory_size_is_refused(text):
    with pytest.raises(InputError, match="like 4G"):
        parse_size(text)
