"""A solvent as a continuum, which its dielectric constant describes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf
from typing import Any

from sofdft.errors import InputError

# From the Minnesota Solvent Descriptor Database. Water's is PySCF's default.
DIELECTRICS = {
    **{"water": 78.3553, "dmso": 46.826, "dmf": 37.219, "acetonitrile": 35.688},
    **{"methanol": 32.613, "ethanol": 24.852, "acetone": 20.493, "isopropanol": 19.264},
    **{"pyridine": 12.978, "octanol": 9.8629, "dichloromethane": 8.93, "thf": 7.4257},
    **{"ethyl acetate": 5.9867, "chloroform": 4.7113, "diethyl ether": 4.24, "toluene": 2.3741},
    **{"benzene": 2.2706, "dioxane": 2.2099, "cyclohexane": 2.0165, "hexane": 1.8819},
}
_SYNONYMS = {
    **{"h2o": "water", "dimethylsulfoxide": "dmso", "dimethylformamide": "dmf"},
    **{"mecn": "acetonitrile", "ch3cn": "acetonitrile", "meoh": "methanol", "etoh": "ethanol"},
    **{"2propanol": "isopropanol", "1octanol": "octanol", "noctanol": "octanol"},
    **{"dcm": "dichloromethane", "ch2cl2": "dichloromethane", "tetrahydrofuran": "thf"},
    **{"etoac": "ethyl acetate", "chcl3": "chloroform", "ether": "diethyl ether"},
    **{"14dioxane": "dioxane", "nhexane": "hexane", "nndimethylformamide": "dmf"},
    **{name.replace(" ", ""): name for name in DIELECTRICS},
}


@dataclass(frozen=True)
class Solvent:
    """Two are equal if their dielectric constants are."""

    dielectric: float
    name: str = field(compare=False)

    @classmethod
    def of(cls, given: Any) -> "Solvent":
        """Take a name, a dielectric constant, or what ``as_json`` gave."""
        if isinstance(given, Solvent):
            return given
        if isinstance(given, Mapping):
            return cls(float(given["dielectric"]), str(given["name"]))
        if name := _SYNONYMS.get(re.sub(r"[\s,_-]", "", str(given).lower())):
            return cls(DIELECTRICS[name], name)
        try:
            dielectric = float(given)
        except (TypeError, ValueError):
            known = ", ".join(DIELECTRICS)
            message = f"unknown solvent {given!r}: give a dielectric constant, or one of {known}"
            raise InputError(message) from None
        if not 1 < dielectric < inf:
            raise InputError(f"a dielectric constant must be finite and above 1, not {given}")
        return cls(dielectric, f"a dielectric of {dielectric:g}")

    @property
    def screening(self) -> float:
        """The share of a conductor's response that it has in C-PCM."""
        return 1 - 1 / self.dielectric

    def as_json(self) -> dict[str, Any]:
        return {"name": self.name, "dielectric": self.dielectric}


WATER = Solvent.of("water")
