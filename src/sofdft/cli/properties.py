"""What ``predict`` and ``label`` both make of a density: charges, and its potential's files."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from sofdft.errors import InputError

if TYPE_CHECKING:
    from sofdft.arrays import Floats
    from sofdft.density.density import Density
    from sofdft.molecule.molecule import Failure, Molecule

Charged = tuple["Density | Failure", "Floats | None"]  # a result, and any charges for a file
_ESP_COLUMNS = "esp_charges", "esp_rms_kcal_per_mol", "esp_relative_rms"


def write_potential(density: "Density", folder: Path, stem: str, spacing: float) -> None:
    """Write the cube, with a spacing in bohr, the picture and the page."""
    from sofdft.density.cube import write_potential_cube
    from sofdft.files import write_text
    from sofdft.pictures import potential_map, potential_page, style
    from sofdft.pictures.potential_surface import PotentialSurface

    cube, picture, page = (folder / f"{stem}.potential.{end}" for end in ("cube", "png", "html"))
    write_potential_cube(cube, *density.content, spacing, density.remark)
    surface = PotentialSurface.of(density)
    style.save(potential_map.draw(surface), picture)
    write_text(page, potential_page.page(surface))


@dataclass(frozen=True)
class Charges:
    """Which charges are printed, and whether a file takes any."""

    hirshfeld: bool
    esp: bool
    filed: bool

    @property
    def kind(self) -> str:
        """The file's: ESP charges, unless only the others were asked for."""
        return "hirshfeld" if self.hirshfeld and not self.esp else "esp"

    @property
    def columns(self) -> tuple[str, ...]:
        return ("charges",) * self.hirshfeld + _ESP_COLUMNS * self.esp

    def admit(self, record: "Molecule | Failure") -> "Molecule | Failure":
        """Fail a molecule before the work, if the file could not take its result."""
        from sofdft.molecule.molecule import Failure

        if self.filed and self.kind == "esp" and not isinstance(record, Failure):
            from sofdft.density.resp import check_size

            try:
                check_size(record)
            except InputError as error:
                return Failure.of(record, f"{error}, or another kind of file")
        return record

    def of(self, density: "Density") -> tuple[list[str], "Floats | None"]:
        """Give the fields under ``columns``, and the file's charges: shape (atoms,)."""
        fields, found = [], {}
        if self.hirshfeld:
            found["hirshfeld"] = density.charges()
            fields.append(_listed(found["hirshfeld"]))
        if self.kind == "esp" and (self.esp or self.filed):
            from sofdft.density.resp import esp_charges
            from sofdft.molecule.molecule import KCAL_PER_MOL

            fit = esp_charges(*density.content)
            found["esp"], rms = fit.charges, KCAL_PER_MOL * fit.rms
            fields += [_listed(fit.charges), f"{rms:.2f}", f"{fit.relative_rms:.3f}"] * self.esp
        return fields, found[self.kind] if self.filed else None

    def write(self, path: Path, results: Iterable[Charged]) -> None:
        """Write the molecules that have charges. If none has, an earlier file stays."""
        from sofdft.density.density import Density
        from sofdft.formats.write import write_charged

        entries = (
            (result.molecule, charges, result.remark)
            for result, charges in results
            if isinstance(result, Density) and charges is not None
        )
        if (first := next(entries, None)) is None:
            raise InputError(f"no molecule got charges, so {path} was not written")
        write_charged(path, chain([first], entries), kind=self.kind)


def _listed(charges: "Floats") -> str:
    return " ".join(f"{charge:z.3f}" for charge in charges)
