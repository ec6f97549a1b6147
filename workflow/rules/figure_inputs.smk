# Which figures a run can draw, and from what.

FIGURES = SETTINGS["figures"]
SLICED = FIGURES["slice"]["method"]
DRAWN = FIGURES["density"]["method"]
DRAWN = DRAWN if DRAWN in METHODS else TABLE_METHODS[-1]


def figure_files():
    possible = {3: "qm9" in DATA_SETS, 6: SLICED in METHODS}
    names = [f"figure{n}" for n in range(1, 7) if possible.get(n, True)]
    return expand(
        "<results>/figures/{name}.{suffix}",
        name=names + ["training"] * bool(TRAINED),
        suffix=("pdf", "png"),
    )


def pictures(name, label, category="Paper"):
    """A figure's PDF, and its PNG for the report."""
    path, caption = f"<results>/figures/{name}", f"../report/{name}.rst"
    shown = report(
        f"{path}.png", caption=caption, category=category, labels={"item": label}
    )
    return [f"{path}.pdf", shown]


def scale(method=None):
    """What a figure rests on."""
    words = [f"preset {SETTINGS['preset']}"]
    if SETTINGS["downloads"] == "stand-in":
        words.append("tiny stand-ins for the data")
    if method in PRETRAINED:
        words.append(f"model {method}, pretrained")
    elif method in METHODS:
        words.append(
            f"model {method}, trained on {' and '.join(training_sizes(method))}"
        )
    return ", ".join(words)


def contraction_runs(wildcards):
    limits = {"qm9/train": FIGURES["contraction"]["molecules"]}
    return shards(RUNS, ["qm9/train"], limits, kind="perturbed")


def drawn(pattern):
    part, limits = f"{track_of(DRAWN)['score'][0]}/test", METHODS[DRAWN]["molecules"]
    return lambda wildcards: shards(pattern, [part], limits, method=DRAWN)


def sliced_run(wildcards):
    part = track_of(SLICED)["train"][0]
    return shards(RUNS, [part], {part: 1}, kind="ordinary")
