"""The names of the models in the package. The plan of a run imports this too."""

from pathlib import Path

_FOLDER = Path(__file__).resolve().parent / "weights"
# A file's own name keeps its weights for good. These two lead to the best of their kind.
_BEST = {"default": "strong-partial", "strong": "strong-partial"}
# What a name changes of its file's method. Forces take time and more memory.
_QUICK = {"name": "conjugate_gradients", "step_size": 0.6, "tolerance": 2e-5, "max_steps": 100}
CHANGES: dict[str, dict[str, object]] = {
    "default": {"procedure": _QUICK, "without": ["energy", "forces"]},
    "strong": {"procedure": _QUICK},
}


def bundled_files() -> dict[str, Path]:
    files = {path.stem: path for path in _FOLDER.glob("*.safetensors")}
    return {name: files[stem] for name, stem in _BEST.items()} | files
