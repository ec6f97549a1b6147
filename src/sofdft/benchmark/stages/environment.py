"""Checking the running conda environment against its pin, where Snakemake would only warn."""

import json
import sys
from pathlib import Path

from sofdft.errors import InputError
from sofdft.files import write_text


def check(pin: Path, listing: Path, prefix: Path = Path(sys.prefix)) -> None:
    """List the installed packages, if they are the pinned ones."""
    records = (json.loads(path.read_bytes()) for path in prefix.glob("conda-meta/*.json"))
    found = {f"conda-forge::{r['name']}={r['version']}={r['build']}" for r in records}
    pinned = {line for line in pin.read_text().splitlines() if line and not line.startswith("#")}
    if found != pinned:
        raise InputError(
            f"the environment differs from {pin}. Missing: {sorted(pinned - found)}. "
            f"Not pinned: {sorted(found - pinned)}. To go on with it, set require_pins: false"
        )
    write_text(listing, "\n".join(sorted(found)) + "\n")
