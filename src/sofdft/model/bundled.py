"""The names of the models in the package. The plan of a run imports this too."""

from pathlib import Path

_FOLDER = Path(__file__).resolve().parent / "weights"
# A file's own name keeps its weights for good. These two lead to the best of their kind.
_BEST = {"default": "strong-partial", "strong": "strong-partial"}


def bundled_files() -> dict[str, Path]:
    own = {path.stem: path for path in _FOLDER.glob("*.safetensors")}
    return {name: own[stem] for name, stem in _BEST.items()} | own
