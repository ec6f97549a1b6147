"""Checking the running conda environment against its pin.

Where a pin cannot be installed, Snakemake only warns and solves the environment anew.
"""

import json
import sys
from pathlib import Path

from sofdft.cli import console, steps
from sofdft.errors import InputError
from sofdft.files import write_text

app = steps.application()


def installed(prefix: Path) -> set[str]:
    """Give a conda environment's packages as the lines of a pin."""
    records = (json.loads(path.read_bytes()) for path in prefix.glob("conda-meta/*.json"))
    return {f"conda-forge::{r['name']}={r['version']}={r['build']}" for r in records}


@app.command()
def check(pin: Path, output: Path, prefix: Path = Path(sys.prefix)) -> None:
    """List the installed packages, if they are the pinned ones."""
    found = installed(prefix)
    pinned = {line for line in pin.read_text().splitlines() if line and not line.startswith("#")}
    if found != pinned:
        raise InputError(
            f"the environment differs from {pin}. Missing: {sorted(pinned - found)}. "
            f"Not pinned: {sorted(found - pinned)}. To go on with it, set require_pins: false"
        )
    write_text(output, "\n".join(sorted(found)) + "\n")


if __name__ == "__main__":
    console.run(app)
