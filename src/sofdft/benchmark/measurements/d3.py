"""The dispersion energies of a catalogue's frames, written as those of ``energies`` are."""

import json
from pathlib import Path

from sofdft.files import write_text
from sofdft.formats.catalogue import read_catalogue
from sofdft.reference.dispersion import dispersion


def write(catalogue: Path, found: Path) -> None:
    energies = {one.name: {"energy": dispersion(one)[0]} for one in read_catalogue(catalogue)}
    write_text(found, json.dumps(energies))
