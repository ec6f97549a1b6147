"""What the commands make of a density: charges, and the files of its potential."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from sofdft.errors import InputError

if TYPE_CHECKING:
    from sofdft.arrays import Floats
    from sofdft.density.density import Density
    from sofdft.formats.write import Charged
    from sofdft.model.model import Model
    from sofdft.molecule.molecule import Failure, Molecule

_ESP_COLUMNS = "esp_charges", "esp_rms_kcal_per_mol", "esp_relative_rms"


def write_potential(
    density: "Density", folder: Path, stem: str, spacing: float, colours: tuple[float, float] | None
) -> None:
    """Write the cube, with a spacing in bohr, the picture and the page, and a solvent's charges.

    Args:
        colours: The ends of the colour scale in kcal/mol/e, if they are fixed.
    """
    from sofdft.density.cube import write_potential_cube
    from sofdft.files import write_text
    from sofdft.pictures import potential_map, potential_page, screening_map, style
    from sofdft.pictures.potential_surface import PotentialSurface

    cube, picture, page = (folder / f"{stem}.potential.{end}" for end in ("cube", "png", "html"))
    write_potential_cube(cube, *density.content, spacing, density.remark)
    surface = PotentialSurface.of(density, colours)
    style.save(potential_map.draw(surface), picture)
    write_text(page, potential_page.page(surface))
    if density.solvent:
        from sofdft.density import screening
        from sofdft.functionals.terms.solvent.continuum import screening_of

        found = screening_of(density)
        screening.write_patches(folder / f"{stem}.screening.csv", found)
        screening.write_profile(folder / f"{stem}.sigma.csv", found)
        style.save(screening_map.draw(density, found), folder / f"{stem}.sigma.png")


@dataclass(frozen=True)
class Charges:
    """Which charges are printed, and whether a file takes any."""

    hirshfeld: bool
    esp: bool
    filed: bool

    @property
    def columns(self) -> tuple[str, ...]:
        return ("charges",) * self.hirshfeld + _ESP_COLUMNS * self.esp

    @property
    def _fitted(self) -> bool:
        """Whether a file takes fitted charges, as it does unless only others were asked for."""
        return self.filed and (self.esp or not self.hirshfeld)

    def admit(self, record: "Molecule | Failure") -> "Molecule | Failure":
        """Fail a molecule before the work, if the file could not take its result."""
        from sofdft.molecule.molecule import Failure

        if self._fitted and not isinstance(record, Failure):
            from sofdft.density.resp import check_size

            try:
                check_size(record)
            except InputError as error:
                return Failure.of(record, f"{error}, or another kind of file")
        return record

    def of(
        self, density: "Density", model: "Model | None" = None
    ) -> tuple[list[str], "Charged | None"]:
        """Give the fields under ``columns``, and what the file takes.

        That is a force field's charges, if none were asked for and the ``model`` can give them.
        A molecule among charges or in a field gets those of its density there.
        """
        from sofdft.formats.write import Charged
        from sofdft.molecule.molecule import KCAL_PER_MOL

        fields, outside = [], density.surroundings
        place = f" in {density.solvent.name}" if density.solvent else ""
        placed = bool(outside and outside.dry)
        if self.hirshfeld:
            charges, kind = density.charges(), f"hirshfeld{place}"
            fields.append(_listed(charges))
        if (
            self._fitted
            and not (self.esp or placed)
            and model
            and "surroundings" in model.abilities
        ):
            from sofdft.model.in_water import force_field_charges

            charges, kind = force_field_charges(model, density.molecule)
        elif self._fitted or self.esp:
            from sofdft.density.resp import esp_charges

            fit = esp_charges(*density.content)
            charges, kind, rms = fit.charges, f"esp{place}", KCAL_PER_MOL * fit.rms
            fields += [_listed(charges), f"{rms:.2f}", f"{fit.relative_rms:.3f}"] * self.esp
        if not self.filed:
            return fields, None
        return fields, Charged(density.molecule, charges, kind, density.remark)


def write_charges(path: Path, results: Iterable["Charged | None"]) -> None:
    """Write the molecules that have charges. If none has, an earlier file stays."""
    from sofdft.formats.write import write_charged

    entries = filter(None, results)
    if (first := next(entries, None)) is None:
        raise InputError(f"no molecule got charges, so {path} was not written")
    write_charged(path, chain([first], entries))


def _listed(charges: "Floats") -> str:
    return " ".join(f"{charge:z.3f}" for charge in charges)
