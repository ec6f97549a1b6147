"""Model files: safetensors weights with a JSON description, and no code."""

import json
import os
from pathlib import Path

import torch
from safetensors.torch import load_file, save

from sofdft.components import completed
from sofdft.density.basis import NAME
from sofdft.density.records import format_keys
from sofdft.files import atomic_path, write_text
from sofdft.functionals.built_in import FUNCTIONALS, PROCEDURES
from sofdft.functionals.devices import torch_device
from sofdft.functionals.dsad import Dsad
from sofdft.model.error_model import ErrorModel
from sofdft.model.header import BLANK, KEY, naming_damage, read_header, with_checksum
from sofdft.model.hydration import Hydration
from sofdft.model.migrations import PARTIAL, current_errors
from sofdft.model.model import Model

_WEIGHTS, _ERRORS = "functional.", "errors."


def _narrowed(tensor: torch.Tensor) -> torch.Tensor:
    """Give a matrix in float16 if that loses nothing. Loading widens it again."""
    matrix = tensor.ndim > 1 and tensor.is_floating_point()
    return tensor.half() if matrix and tensor.half().to(tensor).equal(tensor) else tensor


def save_model(model: Model, path: Path) -> None:
    """Write a model atomically."""
    tensors = {
        _WEIGHTS + name: _narrowed(tensor.cpu().contiguous())
        for name, tensor in model.functional.state_dict().items()
    }
    method = model.method | {
        part: completed(model.method[part], built_in)
        for part, built_in in (("functional", FUNCTIONALS), ("procedure", PROCEDURES))
    }
    # Releases that read up to version 2 would overlook these keys, or not know these options.
    third = method.get("terms") or method.get("without") or isinstance(method["coordinates"], dict)
    third = third or model.errors or method["functional"]["name"] in PARTIAL
    description = {
        **format_keys(model.basis, 3 if third else 2 if model.scope.ions else 1),
        **({"ions": True} if model.scope.ions else {}),
        **({"hydration": model.hydration.factors} if model.hydration else {}),
        "sha256": BLANK,
        "density_basis": NAME,
        "method": method,
        "record": model.record,
    }
    tensors["dsad"] = torch.from_numpy(model.dsad.table)
    for name, array in model.errors.arrays().items() if model.errors else ():
        tensors[_ERRORS + name] = torch.from_numpy(array).contiguous()
    with atomic_path(path) as draft:
        draft.write_bytes(with_checksum(save(tensors, {KEY: json.dumps(description)})))


@torch.inference_mode(False)
def load_model(path: str | os.PathLike[str] | None = None, device: str = "cpu") -> Model:
    """Read a model file, or the bundled model of that name, or with neither the default one.

    A file with parts of a user's own imports the modules that it names.
    """
    header = read_header(path)
    with naming_damage(header.path):
        # Copied, since BLAS rounds by an array's alignment, which the header's length would set.
        tensors = {name: mapped.clone() for name, mapped in load_file(header.path).items()}
        dsad = Dsad(tensors.pop("dsad").numpy(), header.basis)
        with torch.random.fork_rng(devices=[]):  # leave the caller's random stream alone
            model = Model(header.method, dsad, header.name)
        if stored := [name for name in tensors if name.startswith(_ERRORS)]:
            arrays = {name.removeprefix(_ERRORS): tensors.pop(name).numpy() for name in stored}
            model.errors = ErrorModel.of(current_errors(arrays))
        model.functional.load_state_dict({k.removeprefix(_WEIGHTS): v for k, v in tensors.items()})
    model.record = header.record
    model.hydration = Hydration(header.hydration) if header.hydration else None
    model.device = torch_device(device)
    return model


def save_with_record(model: Model, path: Path, record: Path) -> None:
    """Write a model, and its description as JSON for those who do not load PyTorch."""
    save_model(model, path)
    described = {"method": model.method, "abilities": sorted(model.abilities)}
    write_text(record, json.dumps({**described, **model.record}, indent=1))
