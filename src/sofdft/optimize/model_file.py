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
from sofdft.files import atomic_path, write_text
from sofdft.functionals.devices import torch_device
from sofdft.functionals.dsad import Dsad
from sofdft.optimize.error_model import ErrorModel
from sofdft.optimize.model import Model

FORMAT_VERSION = 1
_KEY = "sofdft_model"
_WEIGHTS, _ERRORS = "functional.", "errors."
BUNDLED = Path(__file__).resolve().parents[1] / "models"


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
    for name, array in vars(model.errors).items() if model.errors else ():
        tensors[_ERRORS + name] = torch.from_numpy(array).contiguous()
    with atomic_path(path) as draft:
        draft.write_bytes(save(tensors, {_KEY: json.dumps(description)}))


def model_path(name: str | os.PathLike[str] | None) -> Path:
    """Give the file of that name, or else that of the bundled model. None means "default"."""
    bundled = {path.stem: path for path in BUNDLED.glob("*.safetensors")}
    if name is None:
        return bundled["default"]
    if Path(name).is_file():
        return Path(name)
    if name in bundled:
        return bundled[str(name)]
    raise InputError(f"{name}: no such file, nor a bundled model ({', '.join(sorted(bundled))})")


def load_model(path: str | os.PathLike[str] | None = None, device: str = "cpu") -> Model:
    """Read a model file, or the bundled model of that name, or with neither the default one.

    A file with parts of a user's own imports the modules that it names.
    """
    path = model_path(path)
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
        if own := [name for name in names if name.startswith(_ERRORS)]:
            arrays = {name.removeprefix(_ERRORS): tensors.pop(name).numpy() for name in own}
            model.errors = ErrorModel(**arrays)
        model.functional.load_state_dict({k.removeprefix(_WEIGHTS): v for k, v in tensors.items()})
        model.record = description["record"]
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (OSError, SafetensorError, KeyError, TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"{path}: truncated, damaged or no model file ({error})") from error
    model.device = torch_device(device)
    return model


def save_with_record(model: Model, path: Path, record: Path) -> None:
    """Write a model, and its description as JSON for those who do not load PyTorch."""
    save_model(model, path)
    write_text(record, json.dumps({"method": model.method, **model.record}, indent=1))
