"""STRUCTURES25 against its authors' code, whose answers are stored.

docs/method.md lists what is known to differ. The fixtures undo that, so all else must agree.
"""

import os
import subprocess
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose
from pyscf.dft import radi

from oracles import oracle
from sofdft.density.basis import STANDARD
from sofdft.density.density import Density
from sofdft.functionals import coordinates
from sofdft.functionals.batch import Batch
from sofdft.functionals.dsad import Dsad
from sofdft.functionals.frames import local_frames
from sofdft.functionals.functional import evaluate
from sofdft.functionals.statistics import RowStatistics
from sofdft.model.model import Model
from sofdft.reference import perturbation
from sofdft.reference.fast import FastSolver
from sofdft.reference.kohn_sham import orbital_mole
from sofdft.reference.label_runs import label_run
from sofdft.reference.scf_run import TERMS, ScfRun
from sofdft.reference.unmodified import ReferenceSolver
from sofdft.training.evaluation import Evaluation, Truth
from sofdft.training.losses import EnergyAndGradient
from sofdft.training.samples import Sample
from support import CHIRAL, WATER, molecule

SIZE = {"width": 24, "layers": 2, "heads": 4, "gaussians": 8}
STEPS = 3
LEARNED = {"kinetic": 1, "xc": 1}
ELEMENTS = [1, 6, 7, 8, 9]
# With fewer than three heavy atoms, mldft's frames are random.
FORMYL_FLUORIDE = molecule(
    "formyl fluoride",
    (6, 0, 0.4, 0),
    (8, 1.15, 0.13, 0),
    (9, -0.97, -0.53, 0),
    (1, -0.45, 1.4, 0.1),
)
NITROUS_ACID = molecule(
    "nitrous acid", (7, 0, 0.52, 0), (8, -1.1, 0.14, 0), (8, 0.89, -0.6, 0), (1, 1.76, -0.17, 0.2)
)
# The slot of ours that each of mldft's holds: its p functions run y, z, x.
SLOT = np.arange(STANDARD.slot_count)
SLOT[STANDARD.slot_l == 1] = np.roll(SLOT[STANDARD.slot_l == 1].reshape(-1, 3), -1, axis=1).ravel()


def reordered(vectors, of):
    """Bring vectors of shape (..., functions) into mldft's order."""
    slots = STANDARD.slots(of.atomic_numbers)
    return vectors[..., np.arange(len(slots)) + SLOT[slots] - slots]


def joined(vectors, samples):
    pairs = zip(vectors, samples, strict=True)
    return np.concatenate([reordered(v, s.system.molecule).ravel() for v, s in pairs])


def agree(ours, theirs):
    """Equal to 1e-5: absolutely, or relatively where that allows more."""
    assert_allclose(ours, theirs, rtol=1e-5, atol=1e-5, equal_nan=False)


@pytest.fixture(scope="module", autouse=True)
def polar_axis_along_the_bond():
    with patch.object(coordinates, "local_frames", lambda m: local_frames(m)[:, [1, 2, 0]]):
        yield


def single(array):
    """Halve the stored size. The energies are too large for that."""
    return array.astype(np.float32) if array.dtype == float and array.size > 1000 else array


def stored_runs(arrays):
    for one in FORMYL_FLUORIDE, NITROUS_ACID, CHIRAL:
        p, noise, energies, gradients = (
            arrays[f"run.{one.name}.{k}"].astype(float) for k in "pneg"
        )
        terms = [dict(zip(TERMS, values, strict=True)) for values in (energies, gradients)]
        yield ScfRun(one, p, noise, *terms, 0.0, STANDARD)


@pytest.fixture(scope="module")
def runs(theirs):
    return list(stored_runs(theirs))


@pytest.fixture(scope="module")
def theirs(tmp_path_factory):
    return oracle("mldft", lambda: ask_mldft(tmp_path_factory.mktemp("mldft")))


def ask_mldft(folder):
    asked = {}
    for one in FORMYL_FLUORIDE, NITROUS_ACID, CHIRAL:
        run = label_run(one, FastSolver(), 2 * 10**9, seed=0)
        terms = (np.array([values[t] for t in TERMS]) for values in (run.energies, run.gradients))
        for key, array in zip("pneg", (run.coefficients, run.noise, *terms), strict=True):
            asked[f"run.{one.name}.{key}"] = single(array)
    runs = list(stored_runs(asked))
    given = {"names": [run.molecule.name for run in runs], "size": [*SIZE.values()], "steps": STEPS}
    given |= {"scf.numbers": WATER.atomic_numbers, "scf.positions": WATER.positions_bohr}
    for run in runs:
        rows, name = run.training_rows, run.molecule.name
        given |= {
            f"{name}.numbers": run.molecule.atomic_numbers,
            f"{name}.positions": run.molecule.positions_bohr,
            f"{name}.p": run.coefficients[rows],
            f"{name}.energies": sum(run.energies[term][rows] for term in LEARNED),
            f"{name}.gradients": sum(run.gradients[term][rows] for term in LEARNED),
        }
    np.savez(folder / "in.npz", **given)
    script = Path(__file__).with_name("mldft_side.py")
    subprocess.run(
        [os.environ["SOFDFT_MLDFT_PYTHON"], script, folder / "in.npz", folder / "out.npz"],
        check=True,
    )
    answers = np.load(folder / "out.npz")
    large = {"coeffs", "gradient", "gradient_label", "of_coeffs", "path"}
    used = [key for key in answers if key != "dual_basis_integrals" and "initial_guess" not in key]
    return asked | {key: single(answers[key]) if key in large else answers[key] for key in used}


@pytest.fixture(scope="module")
def guess(runs):
    return Dsad.fit(Density(run.molecule, run.coefficients[-1]) for run in runs)


@pytest.fixture(scope="module")
def samples(runs, guess):
    return [Sample.build(run, coordinates.NaturalCoordinates, guess) for run in runs]


@pytest.fixture(scope="module")
def statistics(samples):
    return RowStatistics.fit(STANDARD, (sample.labelled(LEARNED) for sample in samples))


@pytest.fixture(scope="module")
def model(theirs, guess, statistics):
    """Our model with our statistics, and mldft's random weights."""
    method = {
        "coordinates": "natrep",
        "functional": {"name": "supervised", "vectors": 0, **SIZE},
        "procedure": {"name": "momentum"},
    }
    model = Model(method, guess)
    net = model.functional.double().requires_grad_(False)
    net.calibrate_rows(statistics)
    net.edge_bias.append(torch.nn.SiLU())
    net.density_input.append(torch.nn.GELU())
    net.distance_input.append(torch.nn.GELU())

    def weights(prefix):
        return [torch.from_numpy(array) for key, array in theirs.items() if key.startswith(prefix)]

    modules = {
        "edge_mlp": net.edge_bias,
        "energy_mlp": net.readouts,
        "node_embedding_module.mlp_p": net.density_input,
        "node_embedding_module.mlp_dst": net.distance_input,
    }
    for depth, layer in enumerate(net.layers):
        parts = {"linear": layer.attention, "mlp": layer.mlp}
        parts |= {"norm_1": layer.attention_norm, "norm_2": layer.mlp_norm}
        modules |= {f"gnn_module.g3d_layers.{depth}.{key}": part for key, part in parts.items()}
    for prefix, module in modules.items():
        for weight, given in zip(module.parameters(), weights(prefix), strict=True):
            weight.copy_(given)
    first = net.density_input[0].weight
    first[:, SLOT] = first.clone()
    (net.element_input.weight[ELEMENTS],) = weights("node_embedding_module.z_embed")
    net.expansion.centres.copy_(weights("gbf_module.means")[0][0])
    net.expansion.widths.copy_(weights("gbf_module.stds")[0][0] + 1e-5 - 1e-2)
    return model


def test_a_perturbed_run_has_the_same_labels(theirs, monkeypatch):
    monkeypatch.setattr(radi, "ATOM_SPECIFIC_TREUTLER_GRIDS", False)  # as in mldft's PySCF 2.4
    assert theirs["pushed_rows"].tolist() == list(perturbation.ROWS)
    sigma = perturbation.noise(perturbation.LAST_ROW + 1)[perturbation.ROWS]
    assert_allclose(theirs["pushes"].std(axis=1), sigma, rtol=0.35)  # of 156 unseeded draws each
    monkeypatch.setattr(perturbation, "draw", lambda *_: theirs["pushes"])
    run = label_run(WATER, ReferenceSolver(grid_level=1), 2 * 10**9, seed=0)
    rows = [*range(1, perturbation.LAST_ROW + 1), -1]
    agree(run.coefficients[rows], theirs["of_coeffs"][rows])
    for term, key in {"kinetic": "kin", "xc": "xc", "apbe": "kinapbe"}.items():
        agree(run.energies[term][rows], theirs[f"of_e_{key}"][rows])
        agree(run.gradients[term][rows], theirs[f"of_grad_{key}"][rows])


def test_natrep_gives_the_same_inputs(theirs, samples):
    agree(joined([sample.rows.x for sample in samples], samples), theirs["coeffs"])


def test_gradient_labels_are_transformed_and_projected_alike(theirs, samples):
    ours = joined([sample.labelled(LEARNED).gradients for sample in samples], samples)
    agree(ours, theirs["gradient_label"])


def test_the_rescaling_is_the_same(theirs, statistics):
    agree(statistics.mean[SLOT], theirs["dimension_wise_rescaling_module.coeff_biases"])
    agree(statistics.scale[SLOT], theirs["dimension_wise_rescaling_module.lambda_z"])


def test_the_atomic_reference_is_the_same(theirs, statistics):
    agree(statistics.slope[SLOT], theirs["atom_ref_module.g_z"])
    agree(statistics.offsets[ELEMENTS], theirs["atom_ref_module.t_z"])
    agree(statistics.offsets[0], theirs["t_global"])


def test_equal_weights_give_the_same_energies_gradients_and_loss(theirs, samples, model):
    rows = [sample.labelled(LEARNED) for sample in samples]
    each = [sample for sample in samples for _ in sample.rows.x]
    batch = Batch([sample.system for sample in each])
    x, surface = batch.join([r.x.ravel() for r in rows]), model.functional.surface(batch)
    energies, gradient = evaluate(surface, batch, x)
    agree(energies, theirs["energies"])
    agree(joined([part.numpy() for part in batch.split(gradient)], each), theirs["gradient"])
    labels = batch.join([r.energies for r in rows]), batch.join([r.gradients.ravel() for r in rows])
    truth = Truth(*labels, known=torch.ones(len(batch), dtype=torch.bool))
    evaluation = Evaluation(batch, surface, x, x, energies, gradient, x, truth=truth)
    agree(EnergyAndGradient()(evaluation).mean(), theirs["loss"])


@pytest.mark.parametrize("steps", range(STEPS + 1))
def test_optimisation_takes_the_same_steps_from_the_same_guess(theirs, runs, model, steps):
    first = runs[0].molecule
    system = model.set_up(coordinates.NaturalCoordinates(first, STANDARD))
    (end,) = replace(model.procedure, max_steps=steps).run(model.energy, [system])
    agree(reordered(end.x, first), theirs["path"][steps])
    agree(end.energy - orbital_mole(first).energy_nuc(), theirs["path_energies"][steps])
