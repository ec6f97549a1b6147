"""What ``predict`` and ``label`` both make of a density: charges, and its potential's files."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from sofdft.errors import InputError

if TYPE_CHECKING:
    from sofdft.arrays import Floats
    from sofdft.density.density import Density

_ESP_COLUMNS = "esp_charges", "esp_rms_kcal_per_mol", "esp_relative_rms"


def takes_charges(output: Path | None) -> bool:
    """Say whether an output is for molecules with charges. Refuse a name that says nothing."""
    from sofdft.density.store import SUFFIXES as OF_DENSITIES
    from sofdft.molecules.write import SUFFIXES

    if output and output.suffix.lower() not in (*OF_DENSITIES, *SUFFIXES):
        raise InputError(
            f"{output}: the name must end in .h5 or .jsonl for densities, "
            "or in .mol2 or .sdf for molecules with charges"
        )
    return bool(output and output.suffix.lower() in SUFFIXES)


def write_potential(density: "Density", folder: Path, stem: str, spacing: float) -> None:
    """Write the cube, with a spacing in bohr, the picture and the page."""
    from sofdft.density.cube import write_potential_cube
    from sofdft.files import write_text
    from sofdft.pictures import potential_map, potential_page, style
    from sofdft.pictures.potential_surface import PotentialSurface

    cube, picture, page = (folder / f"{stem}.potential.{end}" for end in ("cube", "png", "html"))
    write_potential_cube(cube, *density.content, spacing, density.cube_remark)
    surface = PotentialSurface.of(density)
    style.save(potential_map.draw(surface), picture)
    write_text(page, potential_page.page(surface))


@dataclass(frozen=True)
class Charges:
    """The kinds of charges that are wanted. A file gets the ESP charges, if both are."""

    hirshfeld: bool = False
    esp: bool = False

    @property
    def kind(self) -> str:
        return "esp" if self.esp else "hirshfeld"

    @property
    def columns(self) -> tuple[str, ...]:
        return ("charges",) * self.hirshfeld + _ESP_COLUMNS * self.esp

    def of(self, density: "Density") -> tuple[list[str], "Floats | None"]:
        """Give the fields under ``columns``, and any charges of ``kind``: shape (atoms,)."""
        fields, charges = [], None
        if self.hirshfeld:
            fields.append(_listed(charges := density.charges()))
        if self.esp:
            from sofdft.density.potential import KCAL_PER_MOL
            from sofdft.density.resp import esp_charges

            fit = esp_charges(*density.content)
            fields.append(_listed(charges := fit.charges))
            fields += f"{KCAL_PER_MOL * fit.rms:.2f}", f"{fit.relative_rms:.3f}"
        return fields, charges


def _listed(charges: "Floats") -> str:
    return " ".join(f"{charge:z.3f}" for charge in charges)
