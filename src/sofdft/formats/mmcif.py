"""mmCIF files, through gemmi: a model of a structure, or a chemical component, is a record."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from sofdft.formats.sites import MOST_SITES, Site, assemble, check_site_count
from sofdft.formats.text import Block, parse_number
from sofdft.molecule.record import Record, RecordError
from sofdft.molecule.topology import Residue

_LARGEST = 100_000_000  # characters, since gemmi holds the whole file
# For each category of atoms, the tags that may hold a value. The first that does counts.
_TAGS = {
    "_atom_site.": {
        **{axis: [f"cartn_{axis}"] for axis in "xyz"},
        "name": ["auth_atom_id", "label_atom_id"],
        "residue": ["auth_comp_id", "label_comp_id"],
        "number": ["auth_seq_id", "label_seq_id"],
        "insertion": ["pdbx_pdb_ins_code"],
        "chain": ["auth_asym_id", "label_asym_id"],
        "element": ["type_symbol"],
        "location": ["label_alt_id"],
        "occupancy": ["occupancy"],
        "charge": ["pdbx_formal_charge"],
        "model": ["pdbx_pdb_model_num"],
    },
    "_chem_comp_atom.": {
        **{a: [f"pdbx_model_cartn_{a}_ideal", f"model_cartn_{a}", a] for a in "xyz"},
        "name": ["atom_id"],
        "residue": ["comp_id"],
        "element": ["type_symbol"],
        "charge": ["charge"],
    },
}
_UNCERTAINTY = re.compile(r"\(\d+\)\Z")


@dataclass
class _Model(Block):
    """``atoms`` holds each one's row and values. The text stays with gemmi."""

    name: str = ""
    atoms: list[tuple[int, dict[str, str]]] = field(default_factory=list)

    @property
    def size(self) -> int:
        return len(self.atoms)


def starts_file(lines: list[str]) -> bool:
    return any(line.lower().startswith("data_") for line in lines)


def split_blocks(lines: Iterable[str]) -> Iterator[Block]:
    """Yield the models of each block. A fault of syntax costs the file."""
    from gemmi import cif

    text, size = [], 0
    for line in lines:
        text.append(line)
        if (size := size + len(line) + 1) > _LARGEST:
            raise RecordError(f"the limit for mmCIF is {_LARGEST // 10**6} MB")
    try:
        document = cif.read_string("\n".join(text) + "\n")
    except (ValueError, RuntimeError) as error:
        cause = re.sub(r"^\w+:(\d+)\S*", r"line \1:", str(error))
        raise RecordError(f"broken or truncated CIF: {cause}") from None
    for block in document:
        if models := _models(block, text):
            yield from models
        elif block.find_values("_atom_site_fract_x"):
            raise RecordError("a periodic crystal in fractional coordinates: export one molecule")


def title(block: _Model) -> str:
    """A chemical component's code. A structure goes by the name of its file."""
    return block.name


def parse(block: _Model, name: str, unit: str = "angstrom") -> Record:
    check_site_count(len(block.atoms))
    return assemble([_site(*atom) for atom in block.atoms], name, unit, block.in_cell)


def _models(block: Any, lines: list[str]) -> list[_Model]:
    from gemmi import cif

    for category, wanted in _TAGS.items():
        table = block.find_mmcif_category(category)
        tags = [tag.lower().removeprefix(category) for tag in table.tags]
        columns = {
            key: [tags.index(t) for t in aliases if t in tags] for key, aliases in wanted.items()
        }
        if all(columns[axis] for axis in "xyz"):
            break
    else:
        return []
    columns |= _one_set_of_coordinates(table, columns)
    tag = table.tags[0].lower()
    header = (block.find_loop_item(tag) or block.find_pair_item(tag)).line_number
    cell = cif.as_number(block.find_value("_cell.length_a") or "?") > 1  # 1 Å stands for none
    models, counts = dict[str, _Model](), defaultdict[str, int](int)
    for index, row in enumerate(table):
        label = row[columns["model"][0]] if columns.get("model") else ""
        counts[label] += 1
        if counts[label] > MOST_SITES + 1:
            continue
        values = {
            key: next(filter(None, map(row.str, indices)), "") for key, indices in columns.items()
        }
        line = header + len(tags) + index + 1  # if each tag and each atom has a line of its own
        if line > len(lines) or values["x"] not in lines[line - 1]:
            line = header
        if label not in models:
            name = values["residue"] if category == "_chem_comp_atom." else ""
            models[label] = _Model(line, [], cell, name)
        models[label].atoms.append((line - models[label].start, values))
    return list(models.values())


def _one_set_of_coordinates(table: Any, columns: dict[str, list[int]]) -> dict[str, list[int]]:
    """A component's ideal and measured coordinates lie in different frames, and either has gaps."""
    sets = list(zip(*(columns[axis] for axis in "xyz"), strict=False))

    def is_whole(indices: tuple[int, ...]) -> bool:
        points = [tuple(map(row.str, indices)) for row in table]
        return all(map(all, points)) and len(set(points)) == len(points)

    chosen = next(filter(is_whole, sets), sets[0]) if len(sets) > 1 else sets[0]
    return {axis: [index] for axis, index in zip("xyz", chosen, strict=True)}


def _site(row: int, given: dict[str, str]) -> Site:
    values = defaultdict(str, given)

    def number(key: str, default: str) -> float:
        return parse_number(_UNCERTAINTY.sub("", values[key]) or default, row)

    place = (values["number"] or "1") + values["insertion"]
    return Site(
        row,
        values["name"].strip(),
        Residue(values["residue"], place, values["chain"]),
        [number(axis, "?") for axis in "xyz"],
        values["element"],
        values["location"],
        number("occupancy", "1"),
        round(number("charge", "0")),
    )
