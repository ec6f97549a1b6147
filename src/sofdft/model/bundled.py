"""The names of the models in the package. The plan of a run imports this too."""

from pathlib import Path

_FOLDER = Path(__file__).resolve().parent / "weights"
# A file's own name keeps its weights for good. These two lead to the best of their kind.
_BEST = {"default": "strong-partial", "strong": "strong-partial"}
# What a name changes of its file's method. Forces take time and far more memory.
CHANGES = {"default": {"without": ["energy", "forces"]}}


def bundled_files() -> dict[str, Path]:
    files = {path.stem: path for path in _FOLDER.glob("*.safetensors")}
    return {name: files[stem] for name, stem in _BEST.items()} | files
