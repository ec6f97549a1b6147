"""Fetching the published weights of STRUCTURES25, in the layout of an mldft run."""

import shutil
from pathlib import Path
from urllib.request import urlretrieve

from sofdft.files import atomic_path

WEIGHTS = "https://huggingface.co/sciai-lab/structures25/resolve/main"
# Their tensorial messages, at the commit that mldft 0.0.2 names. No package index has it.
TENSOR_FRAMES = (
    "https://github.com/sciai-lab/tensor_frames/archive/"
    "cd1addfd3c82a47095c9961ab999dcabfab4c21d.zip"
)


def download(name: str, run: list[Path], weights: str = WEIGHTS, code: str = TENSOR_FRAMES) -> None:
    """``run`` holds the paths of ``hparams.yaml`` and of the checkpoint."""
    addresses = code, f"{weights}/{name}/{name}.ckpt", f"{weights}/{name}/hparams.yaml"
    archive = run[0].with_name("tensor_frames.zip")
    for address, path in zip(addresses, (archive, *reversed(run)), strict=True):
        with atomic_path(path) as draft:
            urlretrieve(address, draft)
    shutil.unpack_archive(archive, archive.parent)
