"""A model of mldft, the authors' code of STRUCTURES25. It has an environment of its own."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import torch
from pyscf import gto

from sofdft.benchmark.predictors.lines import Results, predict_each
from sofdft.errors import CalculationError, InputError
from sofdft.molecule.molecule import Molecule

_PUBLISHED_PROCEDURE = {"step_size": 3e-3, "momentum": 0.9, "tolerance": 1e-4, "max_steps": 5000}


def write(run: list[Path], options: Mapping[str, Any], catalogue: Path, predictions: Path) -> None:
    """Optimise by mldft's own momentum descent, from its dSAD of QM9.

    Args:
        run: The ``hparams.yaml`` and the last checkpoint of a training.
    """
    folder, options = run[0].resolve().parent, _PUBLISHED_PROCEDURE | dict(options)
    sys.path += map(str, folder.glob("tensor_frames-*"))  # mldft looks for it on import
    from mldft.ofdft.density_optimization import density_optimization
    from mldft.ofdft.optimizer import TorchOptimizer
    from mldft.ofdft.run_density_optimization import SampleGenerator

    try:
        generator = SampleGenerator.from_run_path(folder, device="cpu")
    except ImportError as error:
        raise InputError(f"{folder}: the model needs a package that is missing: {error}") from error
    optimiser = TorchOptimizer(
        torch.optim.SGD,
        options["tolerance"],
        options["max_steps"],
        lr=options["step_size"],
        momentum=options["momentum"],
    )

    def predict(molecule: Molecule) -> Results:
        numbers, steps = molecule.atomic_numbers.tolist(), list[int]()
        if molecule.charge or set(numbers) - set(generator.basis_info.atomic_numbers.tolist()):
            raise CalculationError("mldft's model takes only neutral molecules of its own elements")
        atoms = list(zip(numbers, molecule.positions_bohr, strict=True))
        sample = generator.get_sample_from_mol(gto.M(atom=atoms, unit="bohr"))
        energies, coefficients, converged, _ = density_optimization(
            *(sample, sample.mol, optimiser, generator.get_functional_factory()),
            callback=lambda state: steps.append(state["cycle"]),
            initialization="sad_default",
            disable_printing=True,
        )
        if not np.isfinite(coefficients := coefficients.detach().numpy()).all():
            raise CalculationError("the optimisation overflowed")
        ending = {"converged": converged, "steps": steps[-1]}
        return {
            "coefficients": coefficients,
            "total_energy_hartree": energies.total_energy,
        } | ending

    predict_each(predict, catalogue, predictions)
