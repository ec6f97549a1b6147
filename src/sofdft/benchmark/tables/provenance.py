"""What the tables of a run rest on. ``docs/formats.md`` lists the keys."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from sofdft import origin
from sofdft.density.density import Density
from sofdft.density.records import Compatibility, Settings, library_versions
from sofdft.density.store import read_settings, stream_densities
from sofdft.files import write_text
from sofdft.machine import processor
from sofdft.training.samples import label_digest

FORMAT_VERSION = 1


def write(
    settings: Mapping[str, Any],
    tables: list[Path],
    labels: list[Path],
    models: list[Path],
    densities: list[Path],
    provenance: Path,
    predictions: Sequence[str] = (),
) -> None:
    """Gather the provenance of tables. Files lie in the folders that the workflow gives them."""
    known = {
        "format_version": FORMAT_VERSION,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "commit": origin.commit(),
        "hardware": processor(),
        "versions": library_versions("numpy", "scipy", "pyscf"),
        "seeds": {"run": settings["seed"], "perturbation": settings["labels"]["perturbation_seed"]},
        "tables": {path.name: origin.file_sha256(path) for path in tables},
        "labels": {part: _labels(paths) for part, paths in _by_folder(labels, 2).items()},
        "models": {path.parent.name: _model(path) for path in models},
        "densities": {
            part: _distinct(_without(read_settings(path), "method") for path in paths)
            for part, paths in _by_folder(densities, 3).items()
        },
        "predictions": {path: origin.file_sha256(Path(path)) for path in predictions},
        "config": settings,
    }
    write_text(provenance, json.dumps(known, indent=1) + "\n")


def _by_folder(paths: Iterable[Path], depth: int) -> dict[str, list[Path]]:
    found = defaultdict(list)
    for path in paths:
        found["/".join(path.parent.parts[-depth:])].append(path)
    return found


def _labels(paths: Sequence[Path]) -> dict[str, Any]:
    """Hash a part as a model's record does, so that neither shards nor timings have a say."""
    digests, count, failed = hashlib.sha256(), 0, 0
    for record in stream_densities(paths, Compatibility()):
        if isinstance(record, Density):
            digests.update(label_digest(record).encode())
            count += 1
        else:
            failed += 1
    made = [
        source | {"precomputed": True} if "precomputed" in settings else source
        for settings in map(read_settings, paths)
        for source in settings.get("precomputed", {"": settings}).values()
    ]
    sizes = {"molecules": count, "failed": failed}
    return sizes | {"data_sha256": digests.hexdigest(), "settings": _distinct(made)}


def _model(path: Path) -> dict[str, Any]:
    record = json.loads(path.with_name("record.json").read_text(encoding="utf-8"))
    return {"file": path.name, "sha256": origin.file_sha256(path), **record}


def _without(settings: Settings, key: str) -> Settings:
    return {name: value for name, value in settings.items() if name != key}


def _distinct(settings: Iterable[Settings]) -> list[Settings]:
    return list({json.dumps(entry, sort_keys=True): entry for entry in settings}.values())
