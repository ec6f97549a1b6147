import shutil

import pytest

from sofdft.benchmark.plan.code import SOURCE, with_digest

JOBS = {
    "label": "stages.labels.label",
    "encode": "stages.samples.encode",
    "train": "stages.models.train",
    "optimise": "stages.densities.optimise",
    "table1": "tables.table1_page.write",
    "figure3": "figures.files.figure3",
}


@pytest.mark.parametrize(
    ("module", "old", "new", "changed"),
    [
        ("training/losses", "beta: float = 0.9", "beta: float = 0.8", {"train"}),
        ("functionals/frames", "= 1e-3", "= 2e-3", {"encode", "train", "optimise"}),
        ("reference/diis", "1e-12", "1e-11", {"label", "train", "optimise"}),
        ("density/cube", "= 4.0", "= 5.0", {"label", "encode", "train", "optimise"}),  # lazily
        (
            "perception/plausibility",
            "_OVERLAPPING = 0.6",
            "_OVERLAPPING = 0.5",
            {"train", "optimise"},
        ),
        ("pictures/style", "dpi=200", "dpi=300", {"figure3"}),
        ("training/losses", "Adds losses up.", "Sums\nthem.", set()),
        ("training/losses", "import torch\n", "# A remark.\n\nimport torch\n", set()),
    ],
)
def test_an_edit_changes_the_jobs_that_import_it_and_no_other(tmp_path, module, old, new, changed):
    shutil.copytree(SOURCE / "sofdft", tmp_path / "sofdft", ignore=lambda *_: ["weights"])
    path = tmp_path / f"sofdft/{module}.py"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    names = {rule: f"sofdft.benchmark.{name}" for rule, name in JOBS.items()}
    assert changed == {r for r, n in names.items() if with_digest(n) != with_digest(n, tmp_path)}
