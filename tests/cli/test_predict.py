import json
from dataclasses import replace

import pytest
from ase.io.cube import read_cube_data
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.image import imread

from sofdft import load_model
from sofdft.cli.options import FileNames
from sofdft.density.measures import l2_error
from sofdft.density.store import read_densities, write_densities
from sofdft.formats.catalogue import write_xyz
from sofdft.model.model_file import save_model
from support import BENZENE, CHIRAL, H2, SELENIDE, WATER, sofdft


def table(result):
    heading, *rows = (line.split("\t") for line in result.stdout.splitlines())
    return [dict(zip(heading, row, strict=True)) for row in rows]


def test_odd_names_get_a_row_and_files_of_their_own_inside_the_folder(tmp_path):
    names = ["../a/b", "../a/b", r"$\oops$" + "\t"]
    molecules = [replace(m, name=n) for m, n in zip((WATER, H2, CHIRAL), names, strict=True)]
    write_xyz(tmp_path / "in.xyz", molecules)
    options = "--cube", "out", "--spacing", 0.5, "--plot", "out", "--charges"
    result = sofdft("predict", "in.xyz", *options, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    water, hydrogen, _ = table(result)
    assert (water["name"], water["electrons"], water["converged"]) == ("../a/b", "10.000000", "yes")
    dipole = next(load_model().optimise([WATER])).dipole
    assert float(water["dipole_debye"]) == pytest.approx((dipole @ dipole) ** 0.5, abs=1e-3)
    assert list(map(float, water["charges"].split())) == pytest.approx([-0.3, 0.15, 0.15], abs=0.04)
    assert float(hydrogen["dipole_debye"]) == 0
    assert {path.name for path in tmp_path.iterdir()} == {"in.xyz", "out"}
    expected = {f"{stem}.{kind}" for stem in ("a_b", "a_b-2", "oops") for kind in ("cube", "png")}
    assert {path.name for path in (tmp_path / "out").iterdir()} == expected
    assert read_cube_data(tmp_path / "out/a_b-2.cube")[1].get_chemical_formula() == "H2"
    assert imread(tmp_path / "out/oops.png")[..., :3].std() > 0.05


@settings(derandomize=True, deadline=None)
@given(st.lists(st.text() | st.sampled_from(["a", "A", "a-2", "..", ""])))
def test_any_names_become_distinct_plain_file_names(texts):
    names = FileNames()
    stems = [names.take(text) for text in texts]
    assert len({stem.lower() for stem in stems}) == len(texts)
    assert all(s.isascii() and "/" not in s and s[0] not in ".-" and len(s) < 120 for s in stems)


def test_bad_records_cost_only_themselves_and_the_order_is_kept(tmp_path, labels):
    write_xyz(good := tmp_path / "good.xyz", [CHIRAL, WATER])
    (tmp_path / "in.xyz").write_text(2 * (SELENIDE + good.read_text()))
    for suffix in "h5", "jsonl":
        result = sofdft("predict", "in.xyz", "-o", f"out.{suffix}", cwd=tmp_path)
        assert (result.returncode, result.stdout) == (1, "")
        assert [result.stderr.count(f"in.xyz, record {n},") for n in (1, 4)] == [1, 1]
    stored = read_densities(tmp_path / "out.h5")
    lines = list(map(json.loads, (tmp_path / "out.jsonl").read_text().splitlines()))
    assert [line["name"] for line in lines] == 2 * [CHIRAL.name, WATER.name]
    assert (lines[1]["converged"], lines[1]["electrons"]) == (True, pytest.approx(10))
    assert (len(stored.failures), stored.settings["functional"]) == (2, "PBE")
    alone = load_model().predict(CHIRAL)
    assert l2_error(stored.densities[2], alone) < 1e-6  # float32 rounds by the batch
    assert stored.densities[2].error_bound == pytest.approx(alone.error_bound, rel=1e-4)

    write_densities(tmp_path / "labels.h5", labels, {})
    write_densities(tmp_path / "water.h5", stored.densities[1:2], {})
    water, mean = table(sofdft("compare", "water.h5", "labels.h5", "--floor", cwd=tmp_path))
    assert float(water["l2_error"]) == pytest.approx(
        l2_error(stored.densities[1], labels[0]), rel=1e-3
    )
    assert 0 < float(water["floor_nmae"]) == float(mean["floor_nmae"]) < 0.01


def test_a_density_that_did_not_converge_is_marked_everywhere(tmp_path):
    model = load_model()
    model.method["procedure"]["max_steps"] = 1
    save_model(model, tmp_path / "hasty.safetensors")
    write_xyz(tmp_path / "in.xyz", [BENZENE])
    options = "--model", "hasty.safetensors", "-o", "out.h5", "--cube", ".", "--charges"
    result = sofdft("predict", "in.xyz", *options, cwd=tmp_path)
    assert (result.returncode, table(result)[0]["converged"]) == (1, "no")
    assert "benzene (C6H6) did not converge" in result.stderr
    assert read_densities(tmp_path / "out.h5").densities[0].converged is False
    assert "NOT CONVERGED" in (tmp_path / "benzene.cube").read_text()[:200]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["huge.xyz"], "the limit is 100,000"),
        (["in.xyz", "--unit", "bohr"], "--unit"),
        (["in.xyz", "--model", "in.xyz"], "no model file"),
        (["in.xyz", "-o", "out.txt"], ".h5 or .jsonl"),
        (["in.xyz", "--cube", "in.xyz/out"], "cannot write"),
    ],
)
def test_with_nothing_usable_the_old_output_stays(tmp_path, arguments, message):
    write_xyz(tmp_path / "in.xyz", [WATER])
    (tmp_path / "huge.xyz").write_text("100002\n\n" + "H 0 0 0\n" * 100_002)
    (tmp_path / "out.h5").write_text("earlier work")
    result = sofdft("predict", "-o", "out.h5", *arguments, cwd=tmp_path)
    assert (result.returncode, "Traceback" in result.stderr) == (2, False)
    assert message in result.stderr
    assert (tmp_path / "out.h5").read_text() == "earlier work"
    assert len(list(tmp_path.iterdir())) == 3
