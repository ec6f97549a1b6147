"""What a model gives from several conformers in water: free energies, and charges to simulate."""

from dataclasses import replace
from typing import TYPE_CHECKING

from sofdft.arrays import Floats
from sofdft.density.density import Density
from sofdft.errors import SofdftError
from sofdft.model import hydration
from sofdft.molecule.molecule import Failure, Molecule
from sofdft.molecule.surroundings import Surroundings

if TYPE_CHECKING:
    from sofdft.model.model import Model

IN_WATER = Surroundings.of(solvent="water")
WATERS_SHARE = 0.6  # δ of RESP2 (Schauperl and others, 2020)


def _densities(model: "Model", conformers: list[Molecule]) -> list[Density]:
    found = []
    for result in model.optimise(conformers, 1, IN_WATER):
        if isinstance(result, Failure):
            raise SofdftError(result.reason)
        if not result.converged:
            raise SofdftError("a conformer's density did not converge in water")
        found.append(result)
    return found


def hydration_terms(model: "Model", density: Density) -> hydration.Terms:
    """Give those of its geometry, or of an ensemble if sofdft has made that geometry up."""
    if density.molecule.generated:
        from sofdft.perception.ensembles import likely_conformers  # RDKit is slow to import

        if found := likely_conformers(density.molecule):
            conformers = _densities(model, [one.molecule for one in found])
            return hydration.ensemble_terms(conformers, [one.energy for one in found])
    return hydration.terms(density)


def with_hydration(model: "Model", density: Density) -> Density | Failure:
    """Give a density in a solvent its hydration free energy, or the reason why it has none."""
    why = hydration.untested(density)
    if not (why or model.hydration):
        why = f"{model.name} has no fitted terms for it: run the target hydration"
    if model.hydration and not (why := why or model.hydration.lacks(hydration.terms(density))):
        try:
            return density.having(
                hydration_free_energy_kcal=model.hydration(hydration_terms(model, density))
            )
        except SofdftError as error:
            return Failure.of(density.molecule, error)
    return replace(density, solvation=replace(density.solvation, no_hydration=why))


def force_field_charges(model: "Model", molecule: Molecule) -> tuple[Floats, str]:
    """Give RESP2 charges, shape (atoms,) in e, and what a file calls them."""
    from sofdft.density import resp
    from sofdft.perception.ensembles import open_conformers

    resp.check_size(molecule)
    conformers, mixed = open_conformers(molecule), []
    for wet in _densities(model, conformers or [molecule]):
        assert wet.solvation.dry is not None
        coefficients = WATERS_SHARE * wet.coefficients + (1 - WATERS_SHARE) * wet.solvation.dry
        mixed.append(resp.sampled(wet.molecule, wet.basis, coefficients))
    count = len(conformers)
    origin = f"{count} open conformer{'s' * (count > 1)}" if count else "this geometry"
    return resp.fit(*mixed).charges, f"RESP2 ({WATERS_SHARE:.0%} water, {origin})"
