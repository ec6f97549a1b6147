"""Small files of the kinds that a plain reader gets wrong."""

from contextlib import nullcontext
from pathlib import Path

import pytest

from sofdft.errors import InputError, InputWarning
from sofdft.formats.read import read_molecules, read_records
from support import NARROW

pytestmark = pytest.mark.filterwarnings("error::sofdft.errors.InputWarning")

FOLDER = Path(__file__).with_name("inputs")
IONS = [
    *("ase-charge-column.xyz", "chg-key.xyz", "quoted-key.xyz"),
    *("blank-mass-column.sdf", "ion-no-charges.sdf"),
]
REFUSED = {
    "total-spin.xyz": "spin 3",
    "magmoms.xyz": "spin multiplicity 3",
    "unpaired.xyz": "spin multiplicity 3",
    "multiplicity-in-data.sdf": "line 12: spin multiplicity 3",
    "pbc-braces.xyz": "periodic",
    "tinker.xyz": "Tinker",
}
READ = [
    ("molblock-in-data.sdf", "CH4O", None),
    ("drawn-linear.sdf", "H2O", "may be a 2D drawing"),
    ("xray-h.xyz", "C2H6O", "too short .* X-ray"),
    ("bond-type-5.sdf", "C6H6", None),
    ("all-single.sdf", "C2H4O2", None),
    ("zwitterion-no-charges.sdf", "C5H11NO2", None),
    ("atom-names-water.xyz", "H2O", None),
    ("atom-names-glycine.xyz", "C2H5NO2", None),
]


@pytest.mark.parametrize("name", REFUSED)
def test_refused(name):
    with pytest.raises(InputError, match=f"{name}.*{REFUSED[name]}"):
        read_molecules(FOLDER / name)


@pytest.mark.parametrize(("name", "formula", "doubt"), READ)
def test_read(name, formula, doubt):
    with pytest.warns(InputWarning, match=doubt) if doubt else nullcontext():
        [molecule] = read_molecules(FOLDER / name)
    assert (molecule.formula, molecule.charge) == (formula, 0)


@pytest.mark.parametrize("name", IONS)
def test_only_the_scope_refuses_an_ion(name):
    [ion], [refused] = read_molecules(FOLDER / name), read_records([FOLDER / name], scope=NARROW)
    assert (ion.formula, ion.charge, ion.electrons) == ("C2H10N2", 2, 34)
    assert name in refused.reason and "net charge +2" in refused.reason


def test_an_ion_that_states_no_charge_is_asked_for_one(read):
    text = (FOLDER / "chg-key.xyz").read_text()
    [refused] = read(text.replace("chg=2 mult=1", ""))
    assert "its geometry fits +2: give --charge" in refused.reason
    with pytest.warns(InputWarning, match=r"net charge of \+2.*atoms 1 \(N\), 4 \(N\)"):
        assert read(text.replace("chg=2", "chg=0"))[0].charge == 0
