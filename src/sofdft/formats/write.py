"""Write molecules with partial charges, as mol2 or SDF."""

import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sofdft.arrays import Floats
from sofdft.errors import InputError, InputWarning
from sofdft.files import atomic_path
from sofdft.molecule.molecule import SYMBOLS, Molecule
from sofdft.molecule.topology import STEREO_GROUPS, Bond, Residue, Topology
from sofdft.perception.graph import graph_of

SUFFIXES = (".mol2", ".sdf")
_OURS = re.compile(r"atom\.d?prop\.|(PartialChargeKind|Geometry|Warning)\Z")  # data items
_DECIMALS = 6
_GENERATED = "generated from SMILES"


class Charged(NamedTuple):
    """A molecule with partial charges (atoms,) in e, what they are called, and any warning."""

    molecule: Molecule
    charges: Floats
    kind: str
    warning: str = ""


def write_charged(path: Path, entries: Iterable[Charged]) -> None:
    """Write each molecule as it comes. The file appears whole or not at all.

    Atoms keep their order, and whatever names, types and bonds their input gave. Other bonds are
    perceived. The charges are rounded so that they add up to the net charge exactly.

    Args:
        path: Its suffix, one of `SUFFIXES` in any case, chooses the format.

    Raises:
        InputError: The suffix is unknown, or charges do not belong to their molecule.
    """
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: charges are written to {' or '.join(SUFFIXES)} files")
    text = _mol2 if path.suffix.lower() == ".mol2" else _sdf
    with atomic_path(path) as draft, draft.open("w", encoding="utf-8", newline="\n") as file:
        for molecule, charges, kind, warning in entries:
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
    line += "_" * line.endswith("\\")
    return f"_{line}" if line.startswith(("$$$$", "@<", "#", "M  END")) else line


def _word(text: str) -> str:
    return "_".join(_one_line(text).split()) or "****"


def _sdf(molecule: Molecule, charges: list[str], kind: str, warning: str) -> str:
    """Values per atom are data items, named so that RDKit hands them to the atoms."""
    from rdkit import Chem

    graph, given = graph_of(molecule), molecule.topology or Topology(())
    Chem.AssignStereochemistryFrom3D(graph)  # or double bonds would be marked as undefined
    graph.SetProp("_Name", _one_line(molecule.name))
    _mark(graph, given)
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
    ours = [(key, value) for key, value in values.items() if value]
    stale = dict(ours).keys() - {"Warning"}
    if "PartialChargeKind" in dict(given.data_items):  # so its warning was ours
        stale.add("Warning")
    theirs = [(key, value) for key, value in given.data_items if key not in stale]
    data = "".join(f">  <{key}>\n{value}\n\n" for key, value in theirs + ours)
    return f"{Chem.MolToMolBlock(graph, kekulize=False)}{data}$$$$\n"


def _mark(graph: Any, given: Topology) -> None:
    """Give an RDKit ``RWMol`` the input's isotopes, atom maps, stereo marks and comment."""
    from rdkit import Chem

    for atom, isotope in zip(graph.GetAtoms(), given.isotopes, strict=False):
        atom.SetIsotope(isotope)
    for atom, number in zip(graph.GetAtoms(), given.atom_maps, strict=False):
        atom.SetAtomMapNum(number)
    graph.SetIntProp("_MolFileChiralFlag", int(given.chiral))
    graph.SetProp("_MolFileComments", _one_line(given.comment))
    kinds = Chem.StereoGroupType.names
    groups = [
        (kinds[STEREO_GROUPS[kind]], list(atoms)) for kind, atoms in given.stereo_groups if atoms
    ]
    graph.SetStereoGroups([Chem.CreateStereoGroup(kind, graph, atoms) for kind, atoms in groups])


def _wrapped(words: Iterable[str]) -> str:
    """Lines of data hold at most 200 characters."""
    words = list(map(_word, words))
    return "\n".join(" ".join(words[start : start + 16]) for start in range(0, len(words), 16))


def _mol2(molecule: Molecule, charges: list[str], kind: str, warning: str) -> str:
    given = molecule.topology or Topology(())
    types, bonds, formal = _typed(molecule, given)
    if lost := _not_in_mol2(given):
        warnings.warn(f"mol2 has no place for {lost}: write .sdf to keep them", InputWarning, 2)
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
    if formal:  # Open Babel reads the first attribute, and RDKit before 2026.09 the second
        lines.append("@<TRIPOS>UNITY_ATOM_ATTR")
        lines += (f"{atom + 1} 2\ncharge {q}\nAtomExpr {q}" for atom, q in formal.items())
    lines.append("@<TRIPOS>BOND")
    lines += (f"{i:6d} {b.first + 1:5d} {b.second + 1:5d} {b.kind}" for i, b in enumerate(bonds, 1))
    lines.append("@<TRIPOS>SUBSTRUCTURE")
    for root in roots:
        name, chain = _word(residues[root].name), _word(residues[root].chain)
        lines.append(f"{ids[root]:6d} {name:<8} {root + 1:5d} RESIDUE 0 {chain} {name}")
    return "\n".join(lines) + "\n"


def _typed(molecule: Molecule, given: Topology) -> tuple[Sequence[str], list[Bond], dict[int, int]]:
    """Give the atoms' types, the bonds, and the formal charges that are not zero."""
    from sofdft.perception.sybyl import sybyl_types

    graph = graph_of(molecule)
    types, kinds = sybyl_types(graph)
    ends = ((bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()) for bond in graph.GetBonds())
    bonds = [Bond(*pair, kind) for pair, kind in zip(ends, kinds, strict=True)]
    formal = {a.GetIdx(): a.GetFormalCharge() for a in graph.GetAtoms() if a.GetFormalCharge()}
    if not (given.atom_types and given.bonds):
        return given.atom_types or types, bonds, formal
    if not formal:
        return given.atom_types, list(given.bonds), formal
    # Beside formal charges, readers take an ``ar`` outside a ring at its word.
    stated = {bond[:2]: bond.kind for bond in given.bonds}
    for place, bond in enumerate(graph.GetBonds()):
        aromatic = bond.IsInRing() and stated[bonds[place][:2]] == "ar"
        if aromatic or bonds[place].kind == "ar":
            kind = "ar" if aromatic else f"{bond.GetBondTypeAsDouble():.0f}"
            bonds[place] = bonds[place]._replace(kind=kind)
    return given.atom_types, bonds, formal


def _not_in_mol2(given: Topology) -> str:
    held: dict[str, Sequence[object]] = {"isotopes": given.isotopes, "atom maps": given.atom_maps}
    held |= {"data items": [key for key, _ in given.data_items if not _OURS.match(key)]}
    return " or ".join(name for name, values in held.items() if values)


def _numbered(molecule: Molecule) -> tuple[str, ...]:
    """Names such as C1, C2 and H1."""
    seen, names = Counter[int](), []
    masses = (molecule.topology and molecule.topology.isotopes) or [0] * molecule.atoms
    for number, mass in zip(molecule.atomic_numbers.tolist(), masses, strict=True):
        seen[number] += 1
        symbol = {(1, 2): "D", (1, 3): "T"}.get((number, mass), SYMBOLS[number])
        names.append(f"{symbol}{seen[number]}")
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
