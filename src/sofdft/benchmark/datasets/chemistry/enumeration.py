"""Small closed-shell molecules by construction, as SMILES: units are joined, and protons moved."""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import combinations, product, repeat

import numpy as np
from numpy.random import Generator
from rdkit import Chem, rdBase

from sofdft.benchmark.datasets.chemistry.graphs import add_hydrogens, pick

# A unit gives up hydrogens of its first atom to be joined. A random one is drawn by these weights.
ATOMS = {"C": 45, "N": 14, "O": 12, "S": 4, "F": 2, "Cl": 2, "Br": 1, "I": 2}
ATOMS |= {"B": 3, "[SiH4]": 3, "P": 1}
CENTRES = {"C=O": 7, "C=S": 1, "C#N": 1, "C(F)(F)F": 1, "C=[N+]=[N-]": 0.4, "C#[N+][O-]": 0.2}
CENTRES |= {"[NH4+]": 0.7, "[NH3+][O-]": 0.7, "[NH+](=O)[O-]": 1, "N=[N+]=[N-]": 0.7}
CENTRES |= {"[NH+]#[C-]": 0.4, "[BH4-]": 0.7, "[SH3+]": 0.4, "[PH4+]": 0.3, "[IH2+]": 0.1}
CENTRES |= {"[NH+]#N": 0.1}
CENTRES |= {"[SH2]=O": 1.2, "[SH2](=O)=O": 3, "[SH2](=O)=N": 0.8, "[SH](F)(F)(F)(F)F": 0.4}
CENTRES |= {"[PH3]=O": 2.5, "[PH3]=S": 0.5, "[PH3]=N": 0.3}
_UNITS = ATOMS | CENTRES
_RINGS_CLOSED = 0.15  # the chance after each unit
_ORDERS = 1, 1, 1, 1, 1, 2, 2, 3  # drawn from
_BONDS = Chem.BondType.values
_MOST_BONDS_BETWEEN_HETEROATOMS = 4
_UNSTABLE = [
    Chem.MolFromSmarts(pattern)
    for pattern in (
        *(
            "[#5,Si]=,#,:*",
            "[PX1,PX2;+0]",
            "O=O",
            "[S,P]#*",
            "[S,P;!X1]=[C,S&!X1,P]",
            "[SX1]=[!C;!P]",
        ),
        *("[SX2,SX3,PX3](=*)=*", "[S,P;X3,X4]-[S,P,B,Si,I;!X2]", "[S,P;X3,X4;r3,r4]"),
        *("*=C=C=*", "[#6;r3](=*)1[!#6][!#6]1", "[r3;+,-]1[!#6]~[!#6,X3]1", "C#C[N,O,F;!H0]"),
        *("[O;X2][O;X2][O,N,F,Cl,Br,I]", "[F,Cl,Br,I;X1][OX2][F,Cl,Br,I]", "[B,Si]~[B,Si;R]"),
        *("[R;X2;r3,r4,r5,r6,r7](=*)=*", "[r3,r4,r5,r6,r7]#*", "[r3,r4;R2,R3]=*", "[I+][!#6]"),
        *("[+;!$(*[-])]~[+]", "[-]~[-]", "[!#6;r3]1[!#6][!#6]1"),
    )
]
_BETWEEN_HETEROATOMS = Chem.MolFromSmarts("[!#6;!D1]~[!#6;!D1]")
_BASE = Chem.MolFromSmarts(
    "[$([#7;+0;!$([nX3])]),$([O;+0]),$([S;X1,X2]),$([PX3]),$([-;!B]),$([C;!R;!H0]=C[N,O])]"
)
_ACID = Chem.MolFromSmarts(
    "[!H0;!-;#7,#8,#15,#16,F,Cl,Br,I,$(C#*),$([CX4][$(*=[O,N,S]),$(C#N),$([+;!$(*[-])])])]"
)


_UNCAPPED = Chem.MolFromSmarts("[!H0;$([SX3,SX4,I+]),$([PX4]=*)]")


def _parsed(smiles: str) -> Chem.Mol:
    Chem.Kekulize(graph := Chem.MolFromSmiles(smiles), clearAromaticFlags=True)
    return graph


def _sound(graph: Chem.Mol) -> str | None:
    """Give its SMILES, unless no chemist would expect it to last."""
    with rdBase.BlockLogs():
        if Chem.SanitizeMol(graph, catchErrors=True) or abs(Chem.GetFormalCharge(graph)) > 2:
            return None
    crowded = len(graph.GetSubstructMatches(_BETWEEN_HETEROATOMS)) > _MOST_BONDS_BETWEEN_HETEROATOMS
    radical = any(atom.GetNumRadicalElectrons() for atom in graph.GetAtoms())
    if crowded or radical or any(map(graph.HasSubstructMatch, _UNSTABLE)):
        return None
    return Chem.MolToSmiles(graph)


def _bonded(graph: Chem.Mol, first: int, second: int, order: int) -> str | None:
    """Put a bond in the place of both atoms' hydrogens."""
    if min(graph.GetAtomWithIdx(atom).GetTotalNumHs() for atom in (first, second)) < order:
        return None
    joined = Chem.RWMol(graph)
    for atom in first, second:
        add_hydrogens(joined.GetAtomWithIdx(atom), -order)
    joined.AddBond(first, second, _BONDS[order])
    return _sound(joined)


def joined(smiles: str, unit: str, orders: Sequence[int] = (1, 2, 3)) -> set[str]:
    """Give all ways to join a unit to a molecule."""
    atoms = (graph := _parsed(smiles)).GetNumAtoms()
    both = Chem.CombineMols(graph, _parsed(unit))
    found = (_bonded(both, atom, atoms, order) for atom in range(atoms) for order in orders)
    return set(filter(None, found))


def rings(smiles: str) -> set[str]:
    """Give all ways to close one more ring."""
    pairs = combinations(range((graph := _parsed(smiles)).GetNumAtoms()), 2)
    apart = (pair for pair in pairs if not graph.GetBondBetweenAtoms(*pair))
    return set(filter(None, (_bonded(graph, *pair, order) for pair in apart for order in (1, 2))))


def _capped(smiles: str, on_sulfur: Iterator[str], on_phosphorus: Iterator[str]) -> str | None:
    """Put atoms in the place of the hydrogens that a sulfonyl group or the like seldom has."""
    while sites := (graph := _parsed(smiles)).GetSubstructMatch(_UNCAPPED):
        caps = on_phosphorus if graph.GetAtomWithIdx(sites[0]).GetSymbol() == "P" else on_sulfur
        both = Chem.CombineMols(graph, _parsed(next(caps)))
        if not (found := _bonded(both, sites[0], graph.GetNumAtoms(), 1)):
            return None
        smiles = found
    return smiles


def protomers(smiles: str, change: int) -> set[str]:
    """Give all ways to add a proton, for a ``change`` of 1, or to take one away for −1."""
    found = set()
    for (site,) in Chem.MolFromSmiles(smiles).GetSubstructMatches(_BASE if change > 0 else _ACID):
        atom = (graph := Chem.RWMol(_parsed(smiles))).GetAtomWithIdx(site)
        if atom.GetSymbol() == "C" and change > 0 and not atom.GetFormalCharge():
            atom = _opened(graph, atom)
        else:
            add_hydrogens(atom, change)
        atom.SetFormalCharge(atom.GetFormalCharge() + change)
        found.add(_sound(graph))
    return set(filter(None, found))


def _opened(graph: Chem.RWMol, carbon: Chem.Atom) -> Chem.Atom:
    """Give a carbon a hydrogen in place of its π bond, and return the atom that then lacks it."""
    bond = next(bond for bond in carbon.GetBonds() if bond.GetBondType() == _BONDS[2])
    add_hydrogens(carbon, 1)
    add_hydrogens(other := bond.GetOtherAtom(carbon), 0)
    bond.SetBondType(_BONDS[1])
    return other


def aromatic_rings() -> list[str]:
    """Give those of five and six atoms, with up to four heteroatoms."""
    five = (f"{x}1{''.join(rest)}1" for x in ("[nH]", "o", "s") for rest in product("cn", repeat=4))
    six = (f"c1{''.join(rest)}1" for rest in product("cn", repeat=5))
    known = (ring for ring in (*five, *six) if "c" in ring and ring.count("n") < 5)
    return sorted(set(map(Chem.CanonSmiles, known)))


def _up_to(units: int, among: Sequence[str]) -> Iterator[str]:
    level = {Chem.CanonSmiles(unit) for unit in among}
    yield from level
    for _ in range(units - 1):
        level = {found for smiles in level for unit in among for found in joined(smiles, unit)}
        for _ in range(2):
            level |= {found for smiles in level for found in rings(smiles)}
        yield from level


@cache
def enumerated() -> list[str]:
    """List whole families by size, each molecule with a proton more and less wherever it can.

    They are: four atoms of C, N and O; any three atoms, if one is carbon; any two units; and the
    aromatic rings.
    """
    three = (one for one in _up_to(3, list(ATOMS)) if 6 in _numbers(one))
    two = (_capped(one, repeat("C"), repeat("O")) for one in _up_to(2, list(_UNITS)))
    parents = {*_up_to(4, "CNO"), *three, *filter(None, two), *aromatic_rings()}
    ions = {ion for one in parents for change in (1, -1) for ion in protomers(one, change)}
    bound = (one for one in parents | ions if abs(Chem.GetFormalCharge(_parsed(one))) < 2)
    return sorted(bound, key=lambda smiles: (len(_numbers(smiles)), smiles))


def _numbers(smiles: str) -> list[int]:
    return [atom.GetAtomicNum() for atom in Chem.MolFromSmiles(smiles).GetAtoms()]


def grown(start: str | None, units: int, rng: Generator) -> str | None:
    """Join so many random units, or try to, to a molecule or else to a first unit."""
    names, weights = list(_UNITS), np.array(list(_UNITS.values())) / sum(_UNITS.values())
    smiles = start or names[rng.choice(len(names), p=weights)]
    for _ in range(units - (not start)):
        unit = names[rng.choice(len(names), p=weights)]
        ways = joined(smiles, unit, [pick(_ORDERS, rng)]) or joined(smiles, unit, [1])
        smiles = pick(sorted(ways) or [smiles], rng)
        if rng.random() < _RINGS_CLOSED:
            smiles = pick(sorted(rings(smiles)) or [smiles], rng)
    return _capped(
        smiles, iter(partial(pick, "CCCCNNOF", rng), ""), iter(partial(pick, "CCNOOOO", rng), "")
    )


def moved_protons(smiles: str, changes: Sequence[int], rng: Generator) -> str:
    """Make these changes in turn, where it has a site for them."""
    for change in changes:
        smiles = pick(sorted(protomers(smiles, change)) or [smiles], rng)
    return smiles
