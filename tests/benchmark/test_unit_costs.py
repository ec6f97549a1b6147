import pytest

from sofdft.benchmark.plan.unit_costs import UnitCosts
from sofdft.errors import InputError


def written(tmp_path, *rows):
    lines = ["work,network_size,heavy_atoms,value,processor", *(f"{row},abacus" for row in rows)]
    (tmp_path / "costs.csv").write_text("\n".join(lines))
    return UnitCosts(tmp_path / "costs.csv")


@pytest.mark.parametrize(("atoms", "network"), [(1, 5), (4, 10), (7, 40), (100, 10**4)])
def test_a_power_law_is_followed_between_and_beyond_its_points(tmp_path, atoms, network):
    unit = written(tmp_path, *(f"work,{n},{a},{a**3 * n}" for a in (4, 9, 20) for n in (10, 100)))
    assert unit("work", atoms, network) == pytest.approx(atoms**3 * network)


def test_each_stretch_has_its_own_exponent(tmp_path):
    unit = written(tmp_path, "work,,1,1", "work,,4,4", "work,,8,16", "flat,,3,7")
    assert [unit("work", 2), unit("work", 16), unit("flat", 50)] == pytest.approx([2, 64, 7])


def test_a_bad_or_missing_cost_is_named(tmp_path):
    with pytest.raises(InputError, match=r"costs\.csv, line 3: no positive cost"):
        written(tmp_path, "work,,1,1", "work,,2,0")
    with pytest.raises(InputError, match=r"costs\.csv has no cost of other"):
        written(tmp_path, "work,,1,1")("other", 1)
