"""Model files: safetensors weights with a JSON description, and no code."""

import json
import os
from pathlib import Path

import torch
from safetensors import SafetensorError, safe_open
from safetensors.torch import save

from sofdft.density import basis
from sofdft.density.records import Compatibility, check_version
from sofdft.errors import InputError
from sofdft.files import atomic_path
from sofdft.functionals.batch import torch_device
from sofdft.functionals.dsad import Dsad
from sofdft.optimize.model import Model

FORMAT_VERSION = 1
_KEY = "sofdft_model"
_WEIGHTS = "functional."


def save_model(model: Model, path: Path) -> None:
    """Write a model atomically."""
    tensors = {
        _WEIGHTS + name: tensor.cpu().contiguous()
        for name, tensor in model.functional.state_dict().items()
    }
    description = {
        "format_version": FORMAT_VERSION,
        "density_basis": basis.NAME,
        "method": model.method,
        "record": model.record,
    }
    tensors["dsad"] = torch.from_numpy(model.dsad.table)
    with atomic_path(path) as draft:
        draft.write_bytes(save(tensors, {_KEY: json.dumps(description)}))


def load_model(path: str | os.PathLike[str], device: str = "cpu") -> Model:
    """Read a model file. One with parts of a user's own imports the modules that it names."""
    try:
        with safe_open(path, "pt") as file:
            metadata, names = file.metadata() or {}, file.keys()
            tensors = {name: file.get_tensor(name) for name in names}
        if _KEY not in metadata:
            raise InputError("this safetensors file holds no sofdft model")
        description = json.loads(metadata[_KEY])
        check_version(description["format_version"], FORMAT_VERSION)
        Compatibility().add(description, "the model")
        with torch.random.fork_rng(devices=[]):  # leave the caller's random stream alone
            model = Model(description["method"], Dsad(tensors.pop("dsad").numpy()))
        model.functional.load_state_dict({k.removeprefix(_WEIGHTS): v for k, v in tensors.items()})
        model.record = description["record"]
    except FileNotFoundError as error:
        raise InputError(f"{path}: no such file") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (OSError, SafetensorError, KeyError, ValueError, RuntimeError) as error:
        raise InputError(f"{path}: truncated, damaged or no model file ({error})") from error
    model.device = torch_device(device)
    return model
