"""Lets mldft train a tiny model on the rows in FOLDER/rows.npz: mldft_training.py FOLDER.

It runs in envs/mldft.yaml. The folder then holds a run, and in answer.json what mldft itself
makes of it for the molecule in FOLDER/molecule.xyz.
"""

import json
import sys
from functools import partial
from pathlib import Path

import lightning
import numpy as np
import torch
from mldft.ml.data.components import loader
from mldft.ml.models import mldft_module
from mldft.ml.models.components import loss_function
from mldft.ofdft.density_optimization import density_optimization
from mldft.ofdft.optimizer import TorchOptimizer
from mldft.ofdft.run_density_optimization import SampleGenerator
from omegaconf import OmegaConf
from pyscf import gto

sys.path.insert(0, str(Path(__file__).parents[1] / "training"))
import mldft_side as side

COMPONENTS = "mldft.ml.data.components"
BASIS = {
    "_target_": f"{COMPONENTS}.basis_info.BasisInfo.from_atomic_numbers_with_even_tempered_basis",
    "atomic_numbers": [1, 6, 7, 8, 9],
}
TRANSFORMS = {
    "_target_": f"{COMPONENTS}.basis_transforms.MasterTransformation",
    "name": "natrep",
    "use_cached_data": False,
    "pre_transforms": [
        {"_target_": f"{COMPONENTS}.convert_transforms.ToTorch"},
        {"_target_": f"{COMPONENTS}.convert_transforms.AddFullEdgeIndex"},
    ],
    "basis_transforms": [
        {"_target_": f"{COMPONENTS}.basis_transforms.ToLocalFrames", "sparse": False},
        {"_target_": f"{COMPONENTS}.basis_transforms.ToGlobalNatRep"},
    ],
}


def train(folder):
    given = np.load(folder / "rows.npz")
    raw = [sample for name in given["names"].tolist() for sample in side.raw_rows(given, name)]
    rows = list(map(side.to_natrep, raw))
    net = side.network(side.statistics_of(rows, folder / "natrep.zarr"), 16, 1, 2, 4)
    loss = loss_function.WeightedLoss(
        energy={"weight": 0.1, "loss": loss_function.EnergyLoss(sample_weigher=side.LABELLED)},
        gradient={
            "weight": 0.9,
            "loss": loss_function.EnergyGradientLoss(sample_weigher=side.LABELLED),
        },
    )
    adam = partial(torch.optim.Adam, lr=3e-3)
    module = mldft_module.MLDFTLitModule(net, side.BASIS, adam, None, "kin_plus_xc", loss, False)
    quiet = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False}
    trainer = lightning.Trainer(max_epochs=5, precision=64, **quiet)
    trainer.fit(module, loader.OFLoader(rows, batch_size=8, shuffle=True))
    trainer.save_checkpoint(folder / "checkpoints/last.ckpt")
    data = {"basis_info": BASIS, "transforms": TRANSFORMS, "target_key": "kin_plus_xc"}
    OmegaConf.save({"data": data}, folder / "hparams.yaml")


def answer(folder):
    generator = SampleGenerator.from_run_path(folder, device="cpu")
    sample = generator.get_sample_from_mol(gto.M(atom=str(folder / "molecule.xyz")))
    optimiser = TorchOptimizer(torch.optim.SGD, 1e-4, 5, lr=3e-3, momentum=0.9)
    factory = generator.get_functional_factory()
    energies, coefficients, *_ = density_optimization(
        sample, sample.mol, optimiser, factory, initialization="sad_default", disable_printing=True
    )
    found = {"energy": energies.total_energy, "coefficients": coefficients.tolist()}
    (folder / "answer.json").write_text(json.dumps(found))


if __name__ == "__main__":
    torch.set_default_dtype(torch.float64)
    lightning.seed_everything(0)
    train(run := Path(sys.argv[1]).resolve())
    answer(run)
