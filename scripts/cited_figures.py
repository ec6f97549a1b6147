"""Fill the tables of the README and the manual from the tracked results.

    python scripts/cited_figures.py

In a page, the lines between ``<!-- table NAME -->`` and ``<!-- end -->`` are what ``TABLES[NAME]``
makes of its files.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import yaml

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^<!-- table (\S+) -->\n.*?^<!-- end -->$", re.MULTILINE | re.DOTALL)

Rows = Iterator[dict[str, str]]  # each row's cells, by heading

HEADLINE = {
    "natrep": "The paper's surrogate, in an orthonormal basis",
    "no-natrep": "The paper's surrogate, in the atoms' own basis",
    "m-ofdft": "Supervised baseline M-OFDFT",
    "structures25": "Supervised baseline STRUCTURES25",
    "equivariant": "Our equivariant surrogate",
    "dsad": "Starting guess: a sum of atoms",
}
METHODS = {
    "dsad": "Starting guess (dSAD)",
    "m-ofdft": "Baseline: M-OFDFT",
    "structures25": "Baseline: STRUCTURES25",
    "natrep": "The paper's surrogate, natrep",
    "no-natrep": "The paper's surrogate, no-natrep",
    "structures25-parabola": "STRUCTURES25 with a parabola",
    "no-natrep-overlap": "no-natrep with overlap norm and restarts",
    "equivariant": "Our equivariant surrogate",
    "bundled": "Our bundled model, `default`",
}
SOLVERS = {
    "reference": "Unmodified PySCF",
    "tuned-pyscf": "Tuned PySCF",
    "fast": "Our `fast` solver",
}
STARTS = {
    "minao": "`minao`",
    "atom": "`atom`",
    "sofdft": "`initial_guess`",
    "label": "The exact fitted density",
}


def headline(*runs: pd.DataFrame) -> Rows:
    """Each method from the first of the runs that has it."""
    rows = pd.concat(runs).query("dataset == 'qm9'").drop_duplicates("method").set_index("method")
    literature = yaml.safe_load((ROOT / "resources/published.yaml").read_bytes())
    split = literature["training_molecules"]["qm9"]
    for method, title in HEADLINE.items():
        row = rows.loc[method]
        compared = pd.notna(row.published_l2_error)
        reproduced = "**yes**" if row.l2_error <= row.published_l2_error else "no"
        yield {
            "Method": title,
            "Our error": _with_standard_error(row),
            "Published": _published(row.published_l2_error),
            "Reproduced": reproduced if compared else "–",
            "Our training molecules": f"{row.training_molecules:,}",
            "The paper's training split": f"{split:,}" if compared else "–",
            "Our test molecules": f"{row.molecules}",
        }


def _with_standard_error(row: pd.Series) -> str:
    return f"{row.l2_error:.4f} ± {row.l2_standard_error:.4f}"


def _published(error: float) -> str:
    return "–" if pd.isna(error) else f"{error}"


def workstation(table1: pd.DataFrame) -> Rows:
    for _, row in table1[table1.method != "dsad"].iterrows():
        yield {
            "Method": row.title,
            "Training molecules": f"{row.training_molecules:,}",
            "Weights": f"{row.weights:,.0f}",
            "Core-hours of training": f"{row.training_core_hours:.1f}",
            "L2 density error": _with_standard_error(row),
            "Converged": f"{row.molecules - row.unconverged:.0f} of {row.molecules}",
            "Published": _published(row.published_l2_error),
        }


def cures(variants: pd.DataFrame) -> Rows:
    for row in variants.itertuples():
        yield {
            f"{row.training_molecules:,} labels": row.title,
            "L2 error": f"{row.l2_error:.4f}",
            "Steps": f"{row.steps:.0f}",
            "Converged": f"{1 - row.unconverged:.1%}",
        }


def curve(variants: pd.DataFrame) -> Rows:
    for row in variants.itertuples():
        spread = f" ± {row.l2_error_sd:.4f}" if row.seeds > 1 else ""
        yield {
            "Method": row.title,
            "Labels": f"{row.training_molecules:,}",
            "Seeds": f"{row.seeds}",
            "L2 error": f"{row.l2_error:.4f}{spread}",
            "Converged": f"{row.converged:.1%}",
        }


def laptop(table1: pd.DataFrame) -> Rows:
    rows = table1.set_index(["dataset", table1.method.str.removesuffix("-large")])
    for method, title in METHODS.items():
        small, large = rows.loc["qm9", method], rows.loc["druglike", method]
        yield {
            "Method": title,
            "Training molecules": f"{small.training_molecules:,}",
            f"L2 density error, {small.molecules} QM9 molecules": f"{small.l2_error:.4f}",
            f"L2 density error, {large.molecules} drug-sized molecules": f"{large.l2_error:.4f}",
            "Seconds per QM9 molecule": f"{small.seconds:.2f}",
            "Published error on QM9, at full scale": _published(small.published_l2_error),
        }


def ethanol(table1: pd.DataFrame, measures: pd.DataFrame) -> Rows:
    energies = measures.set_index("method").energy_error_hartree
    for row in table1[table1.method != "dsad"].itertuples():
        energy = energies[row.method]
        yield {
            "Method": row.title,
            "Training geometries": f"{row.training_molecules:,}",
            f"L2 density error, {row.molecules} geometries": f"{row.l2_error:.4f}",
            "Converged": f"{row.molecules - row.unconverged:.0f}",
            "Energy error (mhartree)": "–" if pd.isna(energy) else f"{1000 * energy:.1f}",
            "Published error on QM9": f"{row.published_l2_error}",
        }


def training(variants: pd.DataFrame) -> Rows:
    for row in variants.itertuples():
        yield {
            "Variant": row.title,
            f"L2 error, mean of {row.seeds} seeds": f"{row.l2_error:.4f}",
            "Steps": f"{row.steps:.0f}",
        }


def learning(variants: pd.DataFrame) -> Rows:
    for title, curve in variants.groupby("title", sort=False):
        yield {"L2 error (share converged)": str(title)} | {
            f"{row.training_molecules:,} labels": f"{row.l2_error:.4f} ({row.converged:.1%})"
            for row in curve.itertuples()
        }


def screening(groups: pd.DataFrame) -> Rows:
    for group, key, title, factor in (
        ("zwitterions", "l2_error", "Zwitterions: L2 (10⁻²)", 100),
        ("zwitterions", "potential_error_kcal", "Zwitterions: potential (kcal/mol/e)", 1),
        ("zwitterions", "dipole_error_debye", "Zwitterions: dipole (D)", 1),
        ("response, in surroundings", "potential_error_kcal", "In surroundings: potential", 1),
        ("response", "polarisability_error", "Polarisability (%)", 100),
    ):
        errors = factor * groups[groups.group == group].set_index("method")[key]
        yield {"Mean error": title} | {str(name): f"{error:.2f}" for name, error in errors.items()}


def reach(files: pd.DataFrame) -> Rows:
    for row in files.itertuples():
        offset = row.mean_residue_offset
        yield {
            "File": f"`{row.file}`" + ("" if pd.isna(row.solvent) else f" in {row.solvent}"),
            "Molecules": f"{row.records:,}",
            "Without a warning": f"{row.without_warning:,}",
            "Most atoms": f"{row.most_atoms:,}",
            "Most steps": f"{row.most_steps}",
            "Seconds": _ratio(row.seconds),
            "Peak (GB)": f"{row.peak_gb:.1f}",
            "Residues' distance from whole charges": "–" if pd.isna(offset) else f"{offset:.2f}",
        }


def speed_ratios(ratios: pd.DataFrame) -> Rows:
    for _, row in ratios.drop(columns="processor").set_index("measure").iterrows():
        cells = {str(name): "–" if pd.isna(x) else _ratio(x) for name, x in row.items()}
        yield {"Measure": str(row.name)} | cells


def solvation(solutes: pd.DataFrame) -> Rows:
    solutes["error"] = (solutes.model_kcal - solutes.kohn_sham_kcal).abs()
    for kind, rows in *solutes.groupby("kind", sort=False), ("all", solutes):
        yield {
            "Solutes in water": str(kind).capitalize(),
            "Molecules": f"{len(rows)}",
            "Mean absolute error (kcal/mol)": f"{rows.error.mean():.2f}",
            "Largest": f"{rows.error.max():.2f}",
        }


def hydration(errors: pd.DataFrame) -> Rows:
    for _, row in errors.set_index("data").iterrows():
        first = {"Mean absolute error (kcal/mol)": str(row.name), "Molecules": f"{row.iloc[0]:.0f}"}
        yield first | {str(k): "–" if pd.isna(x) else f"{x:.2f}" for k, x in row.iloc[1:].items()}


def counterpoise(errors: pd.DataFrame) -> Rows:
    for row in errors.itertuples():
        first = {"Mean error of the basis (kcal/mol)": row.kind, "Cases": str(row.cases)}
        yield first | {"Without": f"{row.error:.2f}", "With, cross-validated": f"{row.left:.2f}"}


def charges(molecules: pd.DataFrame) -> Rows:
    for measure, title, summary in (
        ("dipole", "Dipole over that of HF/6-31G\\*, mean of {} rigid molecules", "mean"),
        ("spread", "Greatest change between conformers of {} molecules (e)", "max"),
    ):
        rows = molecules[molecules.measure == measure]
        default, esp = (f"{rows[kind].agg(summary):.2f}" for kind in ("default", "esp"))
        yield {"Charges": title.format(len(rows)), "RESP2": default, "`--esp-charges`": esp}


def moving(relaxed: pd.DataFrame, dynamics: pd.DataFrame) -> Rows:
    kept = relaxed.converged & relaxed.changed_bonds.isna()
    found = {
        f"Of {len(relaxed)} drugs from SMILES, `relax` converges with every bond kept": kept.sum(),
        "Its steps, median": f"{relaxed.steps.median():.0f}",
    }
    for run in dynamics.itertuples():
        title = f"Drift of {run.name} in {run.medium}, {run.picoseconds:g} ps at {run.kelvin} K"
        found[f"{title} (meV an atom)"] = f"{run.drift_mev_per_atom:.4f}"
    return ({"Measure": title, "`strong`": str(value)} for title, value in found.items())


def speed(model: pd.DataFrame, labels: pd.DataFrame) -> Rows:
    """One molecule by every route, against unmodified PySCF at each of its memory limits."""
    first = model.iloc[0]
    solved = labels[labels.name == first["name"]]
    if set(solved.processor) != {first.processor}:
        raise ValueError("speed.csv and labels.csv must be measured on one kind of processor")
    routes = [
        (title, row.memory_limit, row.seconds)
        for solver, title in SOLVERS.items()
        for row in solved[solved.solver == solver].itertuples()
    ]
    for title, limit, seconds in [*routes, ("The bundled model", "–", first.model_seconds)]:
        yield {first.formula: title, "Memory limit": limit, "Seconds": f"{seconds:.3g}"} | {
            f"Speed-up over PySCF with {row.memory_limit}": _ratio(row.seconds / seconds)
            for row in solved[solved.solver == "reference"].itertuples()
        }


def _ratio(value: float) -> str:
    return f"{float(f'{value:.2g}'):,g}"


def properties(tasks: pd.DataFrame) -> Rows:
    titles = {
        "mol2": "A drug, from file to RESP2 charges in a mol2",
        "am1-bcc": "The same by AM1-BCC, in `antechamber`",
        "am1-bcc, unrelaxed": "AM1-BCC without its relaxation",
        "hirshfeld": "Hirshfeld charges of a water droplet",
        "surface": "A droplet's surface, and the potential on it",
    }
    for row in tasks.itertuples():
        yield {
            "Task": titles[row.task],
            "Atoms": f"{row.atoms:,}",
            "Seconds": _ratio(row.seconds),
            "Peak (GB)": "–" if pd.isna(row.peak_gb) else f"{row.peak_gb:.2f}",
        }


def large_labels(labels: pd.DataFrame) -> Rows:
    for row in labels[(labels.solver == "fast") & (labels.heavy_atoms >= 20)].itertuples():
        yield {
            "Heavy atoms": f"{row.heavy_atoms}",
            "Memory limit": row.memory_limit,
            "Seconds": f"{row.seconds:.0f}",
            "Peak (GB)": f"{row.peak_gb:.1f}",
        }


def scf_guess(runs: pd.DataFrame) -> Rows:
    for start, title in STARTS.items():
        rows = runs[(runs.dataset == "qm9") & (runs.start == start)]
        yield {
            "Start": title,
            f"Fock builds, mean of {len(rows)} QM9 molecules": f"{rows.fock_builds.mean():.1f}",
            "Seconds": f"{rows.seconds.mean():.1f}",
        }


def fine_tuning(runs: pd.DataFrame) -> Rows:
    run = runs.iloc[0]
    after = f"After {run.training_seconds} s on {run.training_molecules} clusters"
    for title, errors in (
        (f"{run.test_molecules} other clusters", (run.l2_before, run.l2_after)),
        ("QM9 molecules", (run.qm9_l2_before, run.qm9_l2_after)),
    ):
        yield {"Mean L2 error": title, "Before": f"{errors[0]:.4f}", after: f"{errors[1]:.4f}"}


def training_speed(contestants: pd.DataFrame) -> Rows:
    for row in contestants.itertuples():
        yield {
            "Code": row.code,
            "Samples a second": f"{row.samples_per_second}",
            "Speed-up": f"{row.speed_up:.2f}",
        }


def real_drugs(checks: pd.DataFrame) -> Rows:
    verdicts = {"right": "Right", "asked": "Asked for", "refused": "Refused", "wrong": "Wrong"}
    for _, row in checks.iterrows():
        yield {"Check": row.check} | {title: f"{row[key]:,}" for key, title in verdicts.items()}


def run_times(runs: pd.DataFrame) -> Rows:
    for row in runs[runs.target == "default"].sort_values("elapsed_hours").itertuples():
        yield {"Preset": f"`{row.preset}`", "Minutes on two cores": f"{60 * row.elapsed_hours:.0f}"}


ETHANOL = "results/ethanol/tables"
LAPTOP = "results/laptop/tables/test/table1.csv"
WORKSTATION = "results/workstation/tables/test/table1.csv"
TABLES = {
    "headline": (headline, WORKSTATION, LAPTOP),
    "workstation": (workstation, WORKSTATION),
    "curve": (curve, "results/workstation/tables/studies/learning.csv"),
    "cures": (cures, "results/workstation/tables/studies/training.csv"),
    "laptop": (laptop, LAPTOP),
    "ethanol": (ethanol, f"{ETHANOL}/test/table1.csv", f"{ETHANOL}/test/measures.csv"),
    "training": (training, "results/laptop/tables/studies/training.csv"),
    "learning": (learning, "results/laptop/tables/studies/learning.csv"),
    "screening": (screening, "results/chemistry/tables/screening.csv"),
    "reach": (reach, "benchmarks/reach.csv"),
    "speed-ratios": (speed_ratios, "benchmarks/speed_ratios.csv"),
    "solvation": (solvation, "benchmarks/solvation.csv"),
    "hydration": (hydration, "results/chemistry/tables/hydration.csv"),
    "counterpoise": (counterpoise, "results/chemistry/tables/counterpoise.csv"),
    "charges": (charges, "benchmarks/force_field_charges.csv"),
    "moving": (moving, "benchmarks/relaxation.csv", "benchmarks/dynamics.csv"),
    "speed": (speed, "benchmarks/speed.csv", "benchmarks/labels.csv"),
    "properties": (properties, "benchmarks/properties.csv"),
    "large-labels": (large_labels, "benchmarks/labels.csv"),
    "scf-guess": (scf_guess, "benchmarks/scf_guess.csv"),
    "fine-tuning": (fine_tuning, "benchmarks/fine_tuning.csv"),
    "training-speed": (training_speed, "benchmarks/training_speed.csv"),
    "real-drugs": (real_drugs, "benchmarks/real_drugs.csv"),
    "run-times": (run_times, "benchmarks/run_times.csv"),
}


def table(name: str) -> str:
    """Give a table in Markdown, with all columns but the first set to the right."""
    make, *files = TABLES[name]
    rows = list(make(*(pd.read_csv(ROOT / file) for file in files)))
    headings = list(rows[0])
    lines = [f"| {' | '.join(cells)} |\n" for cells in (headings, *(row.values() for row in rows))]
    if any(list(row) != headings for row in rows):
        raise ValueError(f"the rows of the table {name} do not share their headings")
    lines.insert(1, "|---|" + "--:|" * (len(headings) - 1) + "\n")
    return "".join(lines)


def filled(text: str) -> str:
    """Give a page with each table as its files have it."""
    return BLOCK.sub(
        lambda block: f"<!-- table {block[1]} -->\n{table(block[1])}<!-- end -->", text
    )


if __name__ == "__main__":
    for page in PAGES:
        old = page.read_text(encoding="utf-8")
        if (new := filled(old)) != old:
            page.write_text(new, encoding="utf-8")
            print(f"{page.relative_to(ROOT)}: figures changed. Do its words still hold?")
