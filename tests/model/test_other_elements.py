"""Elements belong to a basis, and a model knows its own."""

import json
from dataclasses import replace

import h5py
import numpy as np
import pytest
from pyscf import df, dft, gto

from sofdft import InputError, Molecule, load_model
from sofdft.density.basis import ORBITAL_BASIS, STANDARD, Basis
from sofdft.density.measures import l2_error
from sofdft.density.store import read_densities, write_densities
from sofdft.formats.catalogue import read_catalogue, write_xyz
from sofdft.functionals.coordinates import COORDINATES
from sofdft.functionals.dsad import Dsad
from sofdft.model.model_file import save_model
from sofdft.molecule.scope import DEFAULT_SCOPE
from sofdft.reference.fast import FastSolver
from sofdft.reference.kohn_sham import orbital_mole
from sofdft.reference.label import label
from sofdft.reference.label_runs import label_run
from sofdft.reference.run_store import read_runs, write_runs
from sofdft.training.calibration import calibrate
from sofdft.training.sample_store import SampleStore, write_samples
from sofdft.training.samples import Sample
from sofdft.training.trainer import Trainer
from support import H2, WATER, method, molecule, moved, ours, sofdft

SULFIDE = molecule("sulfide", (16, 0, 0, 0), (1, 0, 0.96, 0.93), (1, 0, -0.97, 0.94))
CHLORIDE = molecule("hydrogen chloride", (17, 0, 0, 0), (1, 0.5, 0.6, 1.02))


def series(symbol):
    """PySCF's even-tempered shells, as the smallest exponent and the count for each l."""
    atom = gto.M(atom=symbol, basis=ORBITAL_BASIS, spin=None)
    shells = [(ell, a) for ell, (a, _) in df.aug_etb(atom, 2.5)[symbol]]
    by_l = [[a for degree, a in shells if degree == ell] for ell in range(max(shells)[0] + 1)]
    return [(min(exponents), len(exponents)) for exponents in by_l]


OTHER = Basis.of({"H": STANDARD.as_json()["H"], "S": series("S"), "Cl": series("Cl")})


@pytest.fixture(scope="module")
def others():
    return [label(one, FastSolver(basis=OTHER), 10**9) for one in (SULFIDE, CHLORIDE, H2)]


def test_a_label_of_other_elements_is_pyscfs(others):
    mean_field = dft.RKS(orbital_mole(CHLORIDE), xc="PBE").run()
    assert others[1].total_energy_hartree == pytest.approx(mean_field.e_tot, abs=1e-3)
    assert others[1].dipole == pytest.approx(mean_field.dip_moment(verbose=0), abs=0.1)


@pytest.mark.filterwarnings("ignore::sofdft.DensityWarning")
@pytest.mark.parametrize("kind", ["equivariant", "natrep"])
def test_a_model_of_other_elements_trains_is_stored_and_loads(kind, others, tmp_path):
    longer = {"training": {"steps": 60}, "procedure": {"max_steps": 100}}
    recipe = ours(kind, **longer) if kind == "equivariant" else method(kind, **longer)
    Dsad.fit(others).save(tmp_path / "guess.json")
    dsad = Dsad.load(tmp_path / "guess.json")
    built = [Sample.build(one, COORDINATES[recipe["coordinates"]], dsad) for one in others]
    write_samples(tmp_path / "samples", built)
    trained = Trainer(recipe, dsad, SampleStore.of([tmp_path / "samples"])).fit()
    if kind == "equivariant":
        calibrate(trained, built, built)
    save_model(trained, path := tmp_path / "sulfur.safetensors")

    model = load_model(path)
    assert (model.elements, model.basis) == (("H", "S", "Cl"), OTHER)
    density = model.predict(SULFIDE)
    assert np.array_equal(density.coefficients, trained.predict(SULFIDE).coefficients)
    assert density.electrons == pytest.approx(18)
    guess = replace(density, coefficients=dsad(SULFIDE))
    assert l2_error(density, others[0]) < 0.8 * l2_error(guess, others[0])
    with pytest.raises(InputError, match=r"element O .* by the model .*sulfur.* H, S, Cl .*water"):
        model.predict(WATER)
    assert load_model().predict(WATER).converged  # both serve side by side

    if kind == "equivariant":
        write_xyz(tmp_path / "both.xyz", [SULFIDE, WATER])
        options = "--model", path, "--charges", "--cube", tmp_path, "--plot", tmp_path
        result = sofdft("predict", tmp_path / "both.xyz", *options)
        assert "sulfide\tH2S\t18.0" in result.stdout
        assert "record 2, line 8: element O is not supported by the model" in result.stderr


def test_a_refusal_names_the_molecule_the_element_and_the_model():
    assert load_model().scope == DEFAULT_SCOPE
    with pytest.raises(InputError, match=r"'sulfide': element S .* by the model 'equivariant'"):
        load_model("equivariant").predict(SULFIDE)
    assert (
        "element S is not supported by the solver"
        in label(SULFIDE, FastSolver(basis=STANDARD), 10**9).reason
    )


@pytest.mark.parametrize("suffix", ["h5", "jsonl"])
def test_only_a_file_that_needs_it_has_the_second_version(suffix, others, labels, tmp_path):
    ion = replace(labels[0], molecule=replace(WATER, charge=2))
    for densities, version in ([labels[0]], 1), ([others[0], labels[0]], 2), ([ion, labels[0]], 2):
        write_densities(path := tmp_path / f"a.{suffix}", densities, {})
        if suffix == "h5":
            with h5py.File(path) as file:
                assert file.attrs["format_version"] == version
        else:
            assert json.loads(path.read_text().splitlines()[0])["format_version"] == version
        for found, given in zip(read_densities(path).densities, densities, strict=True):
            assert (found.molecule.digest, l2_error(found, given)) == (given.molecule.digest, 0)


def test_a_run_keeps_its_basis_and_charge(tmp_path):
    run = label_run(H2, FastSolver(basis=OTHER), 10**9, seed=None)
    write_runs(tmp_path / "a.h5", [replace(run, molecule=replace(H2, charge=-2))], {})
    (found,) = read_runs(tmp_path / "a.h5")
    assert (found.basis, found.molecule.charge) == (OTHER, -2)


def test_bases_mix_if_they_agree_on_the_elements_that_they_share(others, labels):
    mixed, alone = Dsad.fit([labels[0], others[0], labels[1]]), Dsad.fit(labels[:2])
    assert mixed.basis.elements == (1, 6, 7, 8, 9, 16, 17)
    assert np.array_equal(mixed(WATER)[:116], alone(WATER)[:116])
    shifted = Basis.of({"H": [(0.3, 6), (0.8, 3), (2.2, 1)]})
    with pytest.raises(InputError, match="bases differ for H"):
        l2_error(others[2], replace(others[2], basis=shifted))


def test_a_charge_counts_in_the_digest_and_the_electrons_and_is_refused(tmp_path):
    hydrogen = Molecule("H2", np.array([1, 1]), np.array([[0, 0, 0], [0, 0, 0.74]]))
    assert hydrogen.digest.hex()[:16] == "9e8e7c7a42dd12e3"  # as released
    ion = replace(moved(WATER), charge=2)
    assert (ion.electrons, ion.digest != WATER.digest) == (8, True)
    write_xyz(tmp_path / "ion.xyz", [ion])
    assert next(read_catalogue(tmp_path / "ion.xyz")).charge == 2
    with pytest.raises(InputError, match=r"net charge \+2"):
        load_model("equivariant").predict(ion)
