"""Print OpenMM's energy of NAME.prmtop at the coordinates of NAME.inpcrd.

python scripts/openmm_energy.py NAME
"""

import sys

import openmm
from openmm import app, unit

if __name__ == "__main__":
    system = app.AmberPrmtopFile(f"{sys.argv[1]}.prmtop").createSystem()
    context = openmm.Context(system, openmm.VerletIntegrator(0.001))
    context.setPositions(app.AmberInpcrdFile(f"{sys.argv[1]}.inpcrd").positions)
    energy = context.getState(getEnergy=True).getPotentialEnergy()
    print(f"{energy.value_in_unit(unit.kilocalorie_per_mole):.2f} kcal/mol")
