"""What goes wrong with one molecule, or in the caller's program, costs no other molecule."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from pyscf import scf

from sofdft import DensityWarning, InputError, SofdftError, initial_guess, load_model
from sofdft.functionals.procedure import Procedure
from sofdft.model.header import read_header
from sofdft.model.model import Model
from sofdft.reference.kohn_sham import orbital_mole
from sofdft.training.checkpoints import Checkpoints
from sofdft.training.ranks import Rank
from support import H2, HCN, HF, WATER

pytestmark = pytest.mark.filterwarnings("ignore::sofdft.DensityWarning")


def fail(error):
    raise error


EXHAUSTIONS = {
    "numpy": lambda: np.empty(2**58),
    "torch": lambda: torch.empty(2**58),
    "cuda": lambda: fail(
        torch.cuda.OutOfMemoryError("CUDA out of memory. Tried to allocate 2 GiB")
    ),
    "cublas": lambda: fail(RuntimeError("CUDA error: CUBLAS_STATUS_ALLOC_FAILED")),
}
each_exhaustion = pytest.mark.parametrize("exhaust", EXHAUSTIONS.values(), ids=EXHAUSTIONS)


@pytest.fixture(scope="module")
def model():
    return load_model()


@each_exhaustion
def test_a_molecule_that_runs_out_of_memory_costs_only_itself(model, monkeypatch, exhaust):
    run, alone = Procedure.run, model.predict(HF)

    def cramped(self, functional, systems, **options):
        if any(system.molecule.name == HCN.name for system in systems):
            exhaust()
        return run(self, functional, systems, **options)

    monkeypatch.setattr(Procedure, "run", cramped)
    water, failure, last = model.stream([WATER, HCN, HF])
    assert failure.reason == "hydrogen cyanide (CHN): out of memory on cpu"
    assert water.electrons == pytest.approx(10)
    assert last.coefficients == pytest.approx(alone.coefficients)
    with pytest.raises(SofdftError, match="out of memory"):
        model.predict(HCN)


def test_other_errors_are_not_taken_for_a_lack_of_memory(model, monkeypatch):
    monkeypatch.setattr(Model, "set_up", lambda *_: fail(RuntimeError("shapes differ")))
    with pytest.raises(RuntimeError, match="shapes differ"):
        model.predict(WATER)


@each_exhaustion
def test_a_lack_of_memory_is_not_taken_for_a_damaged_checkpoint(tmp_path, monkeypatch, exhaust):
    checkpoints = Checkpoints(tmp_path, Rank(torch.device("cpu")))
    checkpoints.save(1, {"done": 1})
    monkeypatch.setattr(torch, "load", lambda *_, **__: exhaust())
    with pytest.raises((MemoryError, RuntimeError), match=r"(?i)alloc"):
        checkpoints.load()


def test_a_bad_molecule_raises_in_its_turn_and_the_rest_follow(model):
    results = model.predict_many([WATER, replace(HF, positions_angstrom=np.zeros((2, 3))), H2])
    assert next(results).molecule.name == "water"
    with pytest.raises(InputError, match="hydrogen fluoride"):
        next(results)
    with pytest.warns(DensityWarning) as caught:
        assert [density.molecule.name for density in results] == ["hydrogen"]
    assert caught[-1].filename == __file__


def test_molecules_before_an_error_of_the_callers_are_predicted(model):
    def frames():
        yield WATER
        raise EOFError

    results = model.predict_many(frames())
    assert next(results).molecule.name == "water"
    with pytest.raises(EOFError):
        next(results)


@pytest.mark.parametrize("name", ["default", "strong"])
def test_inference_mode_changes_nothing(name):
    with torch.inference_mode():
        model = load_model(name)
        inside = model.predict(WATER)
        assert torch.is_inference_mode_enabled()
    for other in model, load_model(name):
        assert np.array_equal(other.predict(WATER).coefficients, inside.coefficients)


def test_an_scf_starts_from_a_model_given_by_name_or_file():
    mean_field = scf.RHF(orbital_mole(WATER))
    for given in "strong", read_header("strong").path:
        expected = initial_guess(mean_field, load_model(given))
        assert initial_guess(mean_field, given) == pytest.approx(expected)
    for given, cause in ("weak", "nor a bundled model"), (3, "needs a model"):
        with pytest.raises(InputError, match=cause):
            initial_guess(mean_field, given)


def test_apples_gpu_is_refused_with_the_reason():
    with pytest.raises(InputError, match="lacks double precision"):
        load_model(device="mps")
