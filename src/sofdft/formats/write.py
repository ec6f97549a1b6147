"""Write molecules with partial charges, as mol2 or SDF."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sofdft.arrays import Floats
from sofdft.errors import InputError, InputWarning
from sofdft.files import atomic_path
from sofdft.molecule.molecule import SYMBOLS, Molecule
from sofdft.molecule.record import RecordError
from sofdft.molecule.topology import Bond, Residue, Topology
from sofdft.perception.bonding import Bonding, find_bonding

SUFFIXES = (".mol2", ".sdf")
_DECIMALS = 6
_GENERATED = "generated from SMILES"


def write_charged(
    path: Path, entries: Iterable[tuple[Molecule, Floats, str]], *, kind: str
) -> None:
    """Write each molecule as it comes. The file appears whole or not at all.

    Atoms keep their order, and whatever names, types and bonds their input gave. Other bonds are
    perceived. The charges are rounded so that they add up to the net charge exactly.

    Args:
        path: Its suffix, one of `SUFFIXES` in any case, chooses the format.
        entries: Each molecule with its partial charges, of shape (atoms,), in elementary charges,
            and any warning about them.
        kind: What the file calls the charges, such as ``hirshfeld`` or ``esp``.

    Raises:
        InputError: The suffix is unknown, or charges do not belong to their molecule.
    """
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: charges are written to {' or '.join(SUFFIXES)} files")
    text = _mol2 if path.suffix.lower() == ".mol2" else _sdf
    with atomic_path(path) as draft, draft.open("w", encoding="utf-8", newline="\n") as file:
        for molecule, charges, warning in entries:
            file.write(
                text(molecule, _rounded(molecule, charges), _one_line(kind), _one_line(warning))
            )


def _rounded(molecule: Molecule, charges: Floats) -> list[str]:
    """Spread what the sum lacks evenly, and round up those with the largest remainders."""
    charges = np.asarray(charges, float)
    if charges.shape != (molecule.atoms,) or not abs(charges.sum() - molecule.charge) < 0.5:
        raise InputError(
            f"molecule {molecule.name!r}: expected {molecule.atoms} charges "
            f"that add up to {molecule.charge}"
        )
    scale = 10**_DECIMALS
    exact = (charges + (molecule.charge - charges.sum()) / molecule.atoms) * scale
    units = np.floor(exact)
    lacking = round(molecule.charge * scale - units.sum())
    units[np.argsort(units - exact, kind="stable")[:lacking]] += 1
    return [f"{unit / scale:z.{_DECIMALS}f}" for unit in units]


def _one_line(text: str) -> str:
    """Text that no reader takes for a new line, a comment or the end of a record."""
    line = "".join(c if c.isprintable() else " " for c in text).strip()
    return f"_{line}" if line.startswith(("$$$$", "@<", "#", "M  END")) else line


def _word(text: str) -> str:
    return "_".join(_one_line(text).split()) or "****"


def _bonding(molecule: Molecule) -> Bonding:
    try:
        return find_bonding(molecule)
    except RecordError as error:
        message = f"molecule {molecule.name!r}: {error}, so its bond orders are not reliable"
        warnings.warn(message, InputWarning, stacklevel=2)
        return find_bonding(molecule, any_charge=True)._replace(
            charges=np.zeros(molecule.atoms, np.int64)
        )


def _graph(molecule: Molecule) -> Any:
    """The molecule as an RDKit ``Mol`` in Kekulé form."""
    from rdkit import Chem

    pairs, orders, charges = _bonding(molecule)
    graph = Chem.RWMol()
    for number, charge in zip(molecule.atomic_numbers.tolist(), charges.tolist(), strict=True):
        atom = Chem.Atom(number)
        atom.SetFormalCharge(charge)
        atom.SetNoImplicit(True)
        graph.AddAtom(atom)
    for (first, second), order in zip(pairs.tolist(), orders.tolist(), strict=True):
        graph.AddBond(first, second, Chem.BondType.values[order])
    conformer = Chem.Conformer(molecule.atoms)
    conformer.SetPositions(np.ascontiguousarray(molecule.positions_angstrom))
    graph.AddConformer(conformer)
    graph.UpdatePropertyCache(strict=False)
    Chem.GetSymmSSSR(graph)
    return graph


def _sdf(molecule: Molecule, charges: list[str], kind: str, warning: str) -> str:
    """Values per atom are data items, named so that RDKit hands them to the atoms."""
    from rdkit import Chem

    graph, given = _graph(molecule), molecule.topology or Topology(())
    Chem.AssignStereochemistryFrom3D(graph)  # or double bonds would be marked as undefined
    graph.SetProp("_Name", _one_line(molecule.name))
    items = {
        "atom.dprop.PartialCharge": charges,
        "atom.prop.AtomName": given.atom_names,
        "atom.prop.AtomType": given.atom_types,
        "atom.prop.ResidueName": [residue.name for residue in given.residues],
        "atom.prop.ResidueNumber": [residue.number for residue in given.residues],
    }
    values = {key: _wrapped(words) for key, words in items.items()}
    values |= {
        "PartialChargeKind": kind,
        "Geometry": _GENERATED * molecule.generated,
        "Warning": warning,
    }
    data = "".join(f">  <{key}>\n{value}\n\n" for key, value in values.items() if value)
    return f"{Chem.MolToMolBlock(graph, kekulize=False)}{data}$$$$\n"


def _wrapped(words: Iterable[str]) -> str:
    """Lines of data hold at most 200 characters."""
    words = list(map(_word, words))
    return "\n".join(" ".join(words[start : start + 16]) for start in range(0, len(words), 16))


def _mol2(molecule: Molecule, charges: list[str], kind: str, warning: str) -> str:
    given = molecule.topology or Topology(())
    types, bonds = given.atom_types, given.bonds
    if not (types and bonds):
        from sofdft.perception.sybyl import sybyl_types

        graph = _graph(molecule)
        perceived, kinds = sybyl_types(graph)
        types = types or tuple(perceived)
        ends = ((bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()) for bond in graph.GetBonds())
        bonds = tuple(Bond(*pair, kind) for pair, kind in zip(ends, kinds, strict=True))
    residues = given.residues or (Residue("MOL"),) * molecule.atoms
    names = given.atom_names or _numbered(molecule)
    ids = _residue_ids(residues, names)
    roots = sorted({number: atom for atom, number in reversed(list(enumerate(ids)))}.values())
    geometry = f", geometry {_GENERATED}" * molecule.generated
    lines = [
        "@<TRIPOS>MOLECULE",
        _one_line(molecule.name) or "****",
        f"{molecule.atoms:5d} {len(bonds):5d} {len(roots):5d}     0     0",
        "SMALL",
        "USER_CHARGES",
        "****",
        f"{warning} {kind} charges from sofdft{geometry}".lstrip(),
        "@<TRIPOS>ATOM",
    ]
    for i, (x, y, z) in enumerate(molecule.positions_angstrom.tolist()):
        lines.append(
            f"{i + 1:7d} {_word(names[i]):<8} {x:z10.4f} {y:z10.4f} {z:z10.4f} {types[i]:<6} "
            f"{ids[i]:5d} {_word(residues[i].name):<8} {charges[i]:>10}"
        )
    lines.append("@<TRIPOS>BOND")
    lines += (f"{i:6d} {b.first + 1:5d} {b.second + 1:5d} {b.kind}" for i, b in enumerate(bonds, 1))
    lines.append("@<TRIPOS>SUBSTRUCTURE")
    for root in roots:
        name, chain = _word(residues[root].name), _word(residues[root].chain)
        lines.append(f"{ids[root]:6d} {name:<8} {root + 1:5d} RESIDUE 0 {chain} {name}")
    return "\n".join(lines) + "\n"


def _numbered(molecule: Molecule) -> tuple[str, ...]:
    """Names such as C1, C2 and H1."""
    seen, names = Counter[int](), []
    for number in molecule.atomic_numbers.tolist():
        seen[number] += 1
        names.append(f"{SYMBOLS[number]}{seen[number]}")
    return tuple(names)


def _residue_ids(residues: Sequence[Residue], names: Sequence[str]) -> list[int]:
    """A number for each atom: the input's own, unless they repeat or are no counting numbers."""
    copies, seen = Counter[Residue](), defaultdict[Residue, set[str]](set)
    keys: list[tuple[Residue, int]] = []
    for residue, name in zip(residues, names, strict=True):
        # Unnamed chains count from one again. Hydrogens that were appended have new names, or "H".
        if name in seen[residue] and keys[-1][0] != residue and not name.startswith("H"):
            copies[residue] += 1
            seen[residue].clear()
        seen[residue].add(name)
        keys.append((residue, copies[residue]))
    ids = {key: int(key[0].number) if key[0].number.isdecimal() else 0 for key in keys}
    if not all(ids.values()) or len(set(ids.values())) < len(ids):
        ids = {key: count for count, key in enumerate(ids, 1)}
    return [ids[key] for key in keys]
