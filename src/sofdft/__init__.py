"""Surrogate functionals for orbital-free density functional theory."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sofdft.density.density import Density as Density
    from sofdft.errors import DensityWarning as DensityWarning
    from sofdft.errors import InputError as InputError
    from sofdft.errors import InputWarning as InputWarning
    from sofdft.errors import SofdftError as SofdftError
    from sofdft.formats.read import read_molecules as read_molecules
    from sofdft.functionals.coordinates import Coordinates as Coordinates
    from sofdft.functionals.functional import Functional as Functional
    from sofdft.functionals.procedure import Procedure as Procedure
    from sofdft.functionals.terms.term import Term as Term
    from sofdft.model.calculator import Calculator as Calculator
    from sofdft.model.model_file import load_model as load_model
    from sofdft.model.scf_guess import initial_guess as initial_guess
    from sofdft.molecule.molecule import Molecule as Molecule
    from sofdft.training.losses import Loss as Loss
    from sofdft.training.samplers import Sampler as Sampler

__version__ = "0.1.0"

# Each name is imported on first use, so that reading a file does not wait for PyTorch.
PUBLIC_MODULES = {
    "Calculator": "model.calculator",
    "Coordinates": "functionals.coordinates",
    "Density": "density.density",
    "DensityWarning": "errors",
    "Functional": "functionals.functional",
    "InputError": "errors",
    "InputWarning": "errors",
    "Loss": "training.losses",
    "Molecule": "molecule.molecule",
    "Procedure": "functionals.procedure",
    "Sampler": "training.samplers",
    "SofdftError": "errors",
    "Term": "functionals.terms.term",
    "initial_guess": "model.scf_guess",
    "load_model": "model.model_file",
    "read_molecules": "formats.read",
}
__all__ = list(PUBLIC_MODULES)


def __getattr__(name: str) -> Any:
    if name not in PUBLIC_MODULES:
        raise AttributeError(f"module 'sofdft' has no attribute {name!r}")
    return getattr(import_module(f"sofdft.{PUBLIC_MODULES[name]}"), name)
