"""Asks mldft, the code of STRUCTURES25, for what test_mldft.py compares.

It runs in envs/mldft.yaml: mldft_side.py IN.npz OUT.npz.
The settings are those of the published QM9 model, but for the network's size.
"""

import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import numpy as np
import torch
import torch_geometric
from mldft.datagen.methods import ksdft_calculation, label_generation
from mldft.ml.data.components import (
    basis_info,
    basis_transforms,
    convert_transforms,
    loader,
    of_data,
)
from mldft.ml.models import mldft_module
from mldft.ml.models.components import (
    atom_ref,
    dimension_wise_rescaling,
    g3d_layer,
    g3d_stack,
    gbf_module,
    graphformer,
    initial_guess_delta_module,
    loss_function,
    mlp,
    node_embedding,
    sample_weighers,
)
from mldft.ml.preprocess import dataset_statistics
from mldft.ofdft import functional_factory, optimizer
from mldft.utils import molecules, sad_guesser

BASIS = basis_info.BasisInfo.from_atomic_numbers_with_even_tempered_basis([1, 6, 7, 8, 9])
LABELLED = sample_weighers.HasEnergyLabelSampleWeigher()


def perturbed_run(numbers, positions, folder):
    """Run and label a perturbed SCF. Its random potentials are given back, so it can be redone."""
    mole = molecules.build_molecule_np(numbers, positions)
    noise = SimpleNamespace(
        start_std=0.1, end_std=0.002, start_cycle=4, end_cycle=24, of_basis_set="even_tempered_2.5"
    )
    file = folder / "scf.chk"
    ksdft_calculation.ksdft(mole, file, grid_level=1, use_perturbation=True, perturbation_cfg=noise)
    results, start, cycles = molecules.load_scf(file)
    fit = molecules.construct_aux_mol(mole)
    labels = label_generation.calculate_labels(
        results, start, cycles, mole, fit, "hartree+external_mofdft"
    )
    pushes = {
        k: c["perturbation_coeffs"] for k, c in enumerate(cycles, 1) if "perturbation_coeffs" in c
    }
    return labels | {"pushed_rows": list(pushes), "pushes": list(pushes.values())}


def raw_rows(given, name):
    """Yield one sample per row of a molecule, in the raw coefficients."""
    p, energies, gradients = (given[f"{name}.{key}"] for key in ("p", "energies", "gradients"))
    for row in range(len(p)):
        sample = of_data.OFData.construct_new(
            *(BASIS, given[f"{name}.positions"], given[f"{name}.numbers"], p[row], p[-1]),
            *(gradients[row], [energies[row]], [True], "infer_from_basis"),
            add_irreps=True,
            mol_id=name,
            scf_iteration=row,
        )
        yield convert_transforms.ToTorch()(sample)


def to_natrep(sample):
    for transform in (
        convert_transforms.AddOverlapMatrix(BASIS),
        convert_transforms.ToTorch(),
        basis_transforms.ToLocalFrames(sparse=False),
        basis_transforms.ToGlobalNatRep(),
        convert_transforms.ProjectGradient(),
        convert_transforms.AddFullEdgeIndex(),
    ):
        sample = transform(sample)
    sample.delete_item("overlap_matrix")
    return sample


def statistics_of(samples, path):
    weighers = [LABELLED, sample_weighers.GroundStateOnlySampleWeigher()]
    fitter = dataset_statistics.DatasetStatisticsFitter(BASIS, weighers, [], min_atoms_per_type=0)
    return fitter.fit(path, loader.OFLoader(samples, batch_size=64), "cpu")


def network(statistics, width, layers, heads, gaussians):
    gelu, silu = torch.nn.GELU, torch.nn.SiLU
    rescaling = dimension_wise_rescaling.DimensionWiseRescaling
    return graphformer.Graphformer(
        mlp.MLP(gaussians, [width, heads], activation_layer=silu),
        mlp.MLP(width, [width, 1], activation_layer=silu, disable_activation_last_layer=True),
        gbf_module.GaussianLayer(BASIS, gaussians),
        node_embedding.NodeEmbedding.from_basis_info(
            *(BASIS, width, gaussians),
            p_hidden_channels=width,
            p_activation=gelu,
            dst_hidden_channels=width,
            dst_activation=gelu,
            lambda_co=10.0,
            lambda_mul=0.02,
            use_per_basis_func_shrink_gate=True,
        ),
        g3d_stack.G3DStack(
            *(g3d_layer.G3DLayer, layers),
            in_channels=width,
            heads=heads,
            norm_layer_class=partial(torch_geometric.nn.LayerNorm, mode="node"),
        ),
        atom_ref.AtomRef.from_dataset_statistics(statistics),
        initial_guess_delta_module.InitialGuessDeltaModule(width, BASIS, []),
        rescaling.from_dataset_statistics(statistics),
    )


def losses(module, batch):
    """Give the network's energies and projected gradients, and the published loss."""
    energies, gradient, _ = module(batch)
    error = loss_function.project_gradient_difference(gradient, batch)
    loss = 0.1 * loss_function.EnergyLoss(sample_weigher=LABELLED)(batch, pred_energy=energies)
    gradient_loss = loss_function.EnergyGradientLoss(sample_weigher=LABELLED)
    loss = loss + 0.9 * gradient_loss(batch, projected_gradient_difference=error)
    return energies, loss_function.project_gradient(gradient, batch), loss


def descend(module, sample, guesser, steps):
    """Give dSAD and the iterates that follow it, in natrep, and their electronic energies."""
    sample.coeffs = guesser(sample)
    sample = to_natrep(convert_transforms.PrepareForDensityOptimization(BASIS)(sample))
    total = functional_factory.FunctionalFactory.from_module(module).construct(
        sample.mol, sample.coulomb_matrix, sample.nuclear_attraction_vector
    )
    path, energies = [], []

    def note(state):
        path.append(state["coeffs"].numpy(force=True).copy())
        energies.append(state["energy"].electronic_energy)

    momentum = optimizer.TorchOptimizer(torch.optim.SGD, 1e-4, steps + 1, lr=3e-3, momentum=0.9)
    momentum.optimize(sample, total, note, disable_pbar=True)
    return {"path": path, "path_energies": energies}


def answers(given, folder):
    found = perturbed_run(given["scf.numbers"], given["scf.positions"], folder)
    raw = [sample for name in given["names"].tolist() for sample in raw_rows(given, name)]
    guesser = sad_guesser.SADGuesser.from_dataset_statistics(
        statistics_of(raw, folder / "raw.zarr"),
        sad_guesser.SADNormalizationMode.PER_ATOM_WEIGHTED,
        BASIS,
    )
    rows = [to_natrep(sample.clone()) for sample in raw]
    net = network(statistics_of(rows, folder / "natrep.zarr"), *given["size"].tolist())
    module = mldft_module.MLDFTLitModule(net, BASIS, None, None, "kin_plus_xc", None, False)
    module.double().eval()
    batch = next(iter(loader.OFLoader(rows, batch_size=len(rows))))
    found |= zip(("energies", "gradient", "loss"), losses(module, batch), strict=True)
    found |= {key: batch[key] for key in ("coeffs", "gradient_label", "dual_basis_integrals")}
    found |= net.state_dict() | {"t_global": net.atom_ref_module.t_global}
    return found | descend(module, raw[0], guesser, int(given["steps"]))


if __name__ == "__main__":
    torch.set_default_dtype(torch.float64)
    torch.manual_seed(0)
    with TemporaryDirectory() as scratch:
        results = answers(np.load(sys.argv[1]), Path(scratch))
    arrays = {k: v.detach() if torch.is_tensor(v) else v for k, v in results.items()}
    np.savez(sys.argv[2], **arrays)
