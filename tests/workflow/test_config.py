import inspect
import json
import re
import runpy
import shutil

import jsonschema
import pytest
import yaml
from snakemake.cli import parse_config

from sofdft.benchmark.config.parts import BUILT_IN, Training
from sofdft.benchmark.config.settings import resolve
from sofdft.benchmark.stages import environment
from sofdft.errors import InputError
from sofdft.functionals.built_in import FUNCTIONALS, PROCEDURES
from sofdft.training.losses import LOSSES
from sofdft.training.samplers import SAMPLERS
from sofdft.training.schedule import Schedule
from support import ROOT

ROLES = "functional", "loss", "sampler", "procedure"
MODELS = {kind.label: kind for role in ROLES for kind in BUILT_IN[role]} | {"training": Training}
PRESET = yaml.safe_load((ROOT / "config/presets/paper.yaml").read_text())
PAPER = PRESET["method_defaults"]
SOUGHT = {"source": "recipes", "explorer": "natrep", "train": 2, "validation": 1, "test": 1}
OWN_SET = {"source": "files", "files": ["typo.xyz"], "train": 1, "validation": 1, "test": 1}
PARTS = FUNCTIONALS | PROCEDURES | LOSSES | SAMPLERS | {"training": Schedule}


@pytest.mark.parametrize("name", PARTS)
def test_the_settings_have_exactly_the_options_of_each_part(name):
    assert MODELS.keys() == PARTS.keys()
    listed = set(MODELS[name].model_fields) - {"name", "weight"}
    assert listed == set(inspect.signature(PARTS[name]).parameters) - {"basis"}


@pytest.mark.parametrize("name", FUNCTIONALS | LOSSES)
def test_the_settings_know_what_each_part_can_do(name):
    shared = {"energy", "forces", "surroundings", "descriptors"}
    if name in LOSSES:
        assert MODELS[name].needs & shared == LOSSES[name].teaches
    elif name != "supervised":  # whose energy no total_energy trains
        assert MODELS[name].offers & shared == FUNCTIONALS[name].supports & shared


def test_the_schema_and_the_manual_are_those_of_the_models():
    script = runpy.run_path(str(ROOT / "scripts/config_manual.py"))
    page, schema = ((ROOT / "config" / name).read_text() for name in ("README.md", "schema.json"))
    assert script["manual"](page) == page, "run python scripts/config_manual.py"
    assert json.loads(schema) == json.loads(script["schema"]())
    editor = jsonschema.Draft202012Validator(json.loads(schema))
    editor.validate(PRESET | {"methods": {"natrep": {"loss": {"beta": 0.5}}, "direct": None}})
    assert not editor.is_valid({"labels": {"solver": "slow"}})


@pytest.mark.parametrize("part", ["functional", "loss", "sampler", "procedure", "training"])
def test_the_codes_defaults_are_the_papers(part):
    parameters = inspect.signature(PARTS[PAPER[part].get("name", part)]).parameters
    defaults = {key: p.default for key, p in parameters.items() if p.default is not p.empty}
    ours = {"norm": "euclidean", "optimiser": "adamw", "edge_width": None, "validation_descents": 2}
    ours |= {"mixed_precision": False, "half_weights": False, "label_smoothing": 0}
    published = ours | PAPER[part]
    assert json.loads(json.dumps(defaults)) == {key: published[key] for key in defaults}


@pytest.mark.parametrize(
    ("settings", "messages"),
    [
        ({"preset": "quik"}, ["Unknown preset 'quik'"]),
        ({"sead": 1, "labels": {"solver": "slow"}}, ["'sead'", "labels.solver: 'slow'"]),
        ({"methods": {"natrep": {"loss": {"betta": 1}}}}, ["methods.natrep.loss", "'betta'"]),
        ({"methods": {"a": {"pretrained": "defualt"}}}, ["a.pretrained", "default, strong"]),
        (
            {"methods": {"a": {"pretrained": "default", "terms": [{"name": "my:Term"}]}}},
            ["methods.a: 'terms' is only for a method that is trained"],
        ),
        (
            {"methods": {"a": {"pretrained": "default", "sweep": {"procedure.max_steps": [1]}}}},
            ["methods.a: 'procedure' is only for"],
        ),
        ({"methods": {"natrep": {"seeds": [1, 1]}}}, ["natrep.seeds: one is listed twice"]),
        ({"methods": {"a/b": {}}}, ["methods.a/b", "should match pattern"]),
        ({"methods": {"mine": {}}}, ["methods.mine: 'coordinates' is required"]),
        ({"preset": "quick", "datasets": {"qm9": {"test": 601}}}, ["qm9.test is 601", "600"]),
        ({"tracks": {"qm9": {"validation": ["qm9/test"]}}}, ["tracks.qm9 is scored on qm9/test"]),
        ({"methods": {"natrep": {"track": "druglike"}}}, ["uses druglike, which is not in data"]),
        ({"methods": {"natrep": {"loss": {"name": "sum", "terms": [{"name": "gid"}]}}}}, ["'gid'"]),
        (
            {"methods": {"structures25": {"sampler": {"name": "cache"}}}},
            ["supervised needs scf_rows"],
        ),
        ({"datasets": {"new": SOUGHT | {"explorer": "typo"}}}, ["new.explorer: 'typo' is not in"]),
        ({"datasets": {"new": SOUGHT}}, ["new.explorer: natrep needs calibrate"]),
        ({"datasets": {"ions": SOUGHT}}, ["ions.explorer is for a group of a new name"]),
        (
            {
                "datasets": {"new": SOUGHT | {"explorer": "equivariant"}},
                "tracks": {"qm9": {"train": ["new/train"]}},
                "methods": {"equivariant": {"track": "qm9", "calibrate": True}},
            },
            ["equivariant learns from this very group"],
        ),
        ({"datasets": {"qm8": {"train": 1}}}, ["qm8.source must be files"]),
        ({"preset": "ethanol", "datasets": {"ethanol": {"test": 101}}}, ["ethanol.test", "100"]),
        ({"datasets": {"ethanol": OWN_SET}}, ["datasets.ethanol.files: typo.xyz does not exist"]),
        ({"datasets": {"mine": OWN_SET}}, ["datasets.mine.files: typo.xyz does not exist"]),
        ({"methods": {"natrep": {"calibrate": True}}}, ["calibrate needs equivariant or"]),
        ({"methods": {"direct": {"coordinates": "natrep"}}}, ["direct needs raw coordinates"]),
        (
            {"methods": {"natrep": {"loss": {"norm": "overlap"}}}},
            ["gdi needs local or raw coordinates"],
        ),
        ({"studies": {"energy": {"variants": ["typo"]}}}, ["'typo' is not in studies.variants"]),
        (
            {"trainer": {"cache": "gpu", "device": 2}},
            ["trainer.cache: 'gpu'", "'device' is no key here (meant: devices?)"],
        ),
        ({"method_defaults": {"functional": {"width": 64}}}, ["multiple of 3 × heads"]),
    ],
)
def test_bad_settings_are_named(settings, messages):
    with pytest.raises(InputError) as caught:
        resolve({"preset": "test"} | settings)
    assert all(message in str(caught.value) for message in messages), caught.value


def test_bad_settings_stop_the_run_before_any_job(snakemake, tmp_path):
    result = snakemake(tmp_path, sead=1)
    assert result.returncode != 0
    assert re.search(r"Bad settings in .*my\.yaml.*'sead'", result.stdout, re.DOTALL)
    assert not (tmp_path / "results").exists()


def test_settings_on_the_command_line_keep_their_types():
    change = "method_defaults={training: {steps: 77, learning_rate: 1e-3, clip_norm: null}}"
    training = resolve(parse_config(["preset=quick", change]))["methods"]["natrep"]["training"]
    assert (training["steps"], training["learning_rate"], training["clip_norm"]) == (77, 1e-3, None)


@pytest.mark.parametrize(
    ("method", "part"),
    [*(("structures25", p) for p in ("functional", "loss", "procedure")), ("m-ofdft", "procedure")],
)
def test_the_baselines_defaults_are_the_published_ones(method, part):
    entry = dict(PRESET["methods"][method][part])
    parameters = inspect.signature(PARTS[entry.pop("name")]).parameters
    defaults = {key: p.default for key, p in parameters.items() if key != "basis"}
    assert json.loads(json.dumps(defaults)) == entry | (
        {"parabola": 0, "edge_width": None} if part == "functional" else {}
    )


def test_a_presets_methods_and_options_go_with_what_they_were_for():
    mine = {"functional": {"name": "mine:Functional"}}
    methods = resolve({"preset": "quick", "method_defaults": mine})["methods"].values()
    trained = [method["functional"] for method in methods if "pretrained" not in method]
    assert trained.count(mine["functional"]) == 5
    left = resolve({"preset": "quick", "datasets": {"druglike": None}})["methods"]
    assert "natrep" in left and not any(name.endswith("-large") for name in left)


def test_ethanol_needs_no_other_molecules(snakemake, planned, tmp_path):
    jobs = planned(snakemake(tmp_path, "-n", preset="ethanol"))
    assert (jobs["gather_ethanol"], jobs["train"]) == (3, 7)
    assert not {"download", "split_qm9", "gather_druglike"} & set(jobs)


@pytest.mark.parametrize("preset", ["quick", "laptop"])
def test_presets_for_laptops_compute_no_ground_state(snakemake, tmp_path, preset):
    result = snakemake(tmp_path, "-n", preset=preset)
    assert result.returncode == 0, result.stdout
    commands = re.findall(r"rule label:\n +input: .*", result.stdout)
    assert len(commands) > 10
    assert all("resources/labels/" in command for command in commands)
    assert "rule spot_check:" in result.stdout


def test_results_that_came_with_the_clone_are_made_again(snakemake, planned, tmp_path):
    for folder in "results/laptop/tables", "results/laptop/figures":
        shutil.copytree(ROOT / folder, tmp_path / folder, copy_function=shutil.copy)  # as new
    jobs = planned(snakemake(tmp_path, "study_momentum", "study_scaling", "-n", preset="laptop"))
    assert (jobs["train"], jobs["study_costs"]) == (18, 4)


def test_the_paper_preset_plans_the_official_download_and_the_published_split(snakemake, tmp_path):
    result = snakemake(tmp_path, "--dry-run", preset="paper")
    assert result.returncode == 0, result.stdout
    assert "resources/downloads/qm9/dsgdb9nsd.xyz.tar.bz2" in result.stdout
    assert "resources/downloads/qmugs/structures.tar.gz" in result.stdout
    assert "labels/qm9/train/107000-107108.h5" in result.stdout


@pytest.mark.parametrize(
    "name", ["compute", "report", "geometry", "dynamics", "cuda", "aimnet2", "mldft"]
)
def test_pins_hold_the_versions_that_the_environment_asks_for(name):
    pin = (ROOT / f"envs/{name}.linux-64.pin.txt").read_text()
    assert "://" not in pin
    for wanted in yaml.safe_load((ROOT / f"envs/{name}.yaml").read_text())["dependencies"]:
        assert f"conda-forge::{wanted}" in pin


def test_the_cuda_environment_gets_the_pytorch_of_the_others():
    version = re.search(r"pytorch-cpu=(\S+)", (ROOT / "envs/compute.yaml").read_text())[1]
    script = (ROOT / "envs/cuda.post-deploy.sh").read_text()
    assert f"\ntorch==={version}\n" in script
    assert "\nnvidia-nccl" in script and "://" not in script


def test_an_environment_that_differs_from_its_pin_is_caught(tmp_path):
    (tmp_path / "conda-meta").mkdir()
    (tmp_path / "conda-meta/a.json").write_text('{"name": "a", "version": "2", "build": "x"}')
    (tmp_path / "pin").write_text("conda-forge::a=1=x\n")
    with pytest.raises(InputError, match=r"Missing: .*a=1=x.*Not pinned: .*a=2=x"):
        environment.check(tmp_path / "pin", tmp_path / "list", tmp_path)
