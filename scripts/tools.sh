# Gets the programs that ./run, ./run-tests and .ci/run need. To be sourced in the checkout's root.
# All of it lands in .tools/ and on this process's PATH; no shell start-up file is touched.

TOOLS="$PWD/.tools"
export CONDA_CHANNELS=conda-forge CONDA_REGISTER_ENVS=false

# recent PROGRAM VERSION: the program is on the PATH, in that version or a later one.
recent() {
    local found
    found=$("$1" --version 2>/dev/null) || return 1
    printf '%s\n' "$2" "${found##* }" | sort -C -V
}

# provide FOLDER STAMP FUNCTION: build the folder, unless a finished build left the same stamp.
provide() {
    [[ -f "$1/.stamp" && "$(cat "$1/.stamp")" == "$1 $2" ]] && return
    echo "Setting up $1" >&2
    rm -rf "$1"
    mkdir -p "$TOOLS"
    "$3" "$1" >&2
    echo "$1 $2" >"$1/.stamp"
}

build_base() {
    local packages=(python=3.11 "conda>=24.7.1" pip) installer
    for installer in micromamba mamba conda; do
        if command -v "$installer" >/dev/null; then
            MAMBA_ROOT_PREFIX="${MAMBA_ROOT_PREFIX:-$TOOLS/mamba}" "$installer" create --yes \
                --quiet --prefix "$1" --override-channels --channel conda-forge "${packages[@]}"
            return
        fi
    done
    # No conda of any kind. Rattler, the conda project's installer library, comes from pip.
    local venv="$TOOLS/installer"
    if ! python3 -c 'import sys; sys.exit(sys.version_info < (3, 10))' ||
        ! python3 -m venv --clear "$venv"; then
        echo "error: set-up needs Python 3.10 or later with its venv module" \
            "(python3-venv on Debian and Ubuntu), or one of conda, mamba and micromamba" >&2
        exit 2
    fi
    "$venv/bin/python" -m pip install --quiet py-rattler==0.28.0
    "$venv/bin/python" scripts/create_environment.py "$1" "$venv/cache" "${packages[@]}"
    rm -rf "$venv"
}

build_snakemake() {
    provide "$TOOLS/base" 1 build_base
    "$TOOLS/base/bin/python" -m venv "$1"
    "$1/bin/python" -m pip install --quiet --constraint envs/tools.txt \
        snakemake snakemake-executor-plugin-slurm
}

# The tests see the very libraries that the workflow's jobs see.
build_tests() {
    if grep -qsw avx2 /proc/cpuinfo; then
        CONDA_OVERRIDE_ARCHSPEC=x86_64_v3 \
            conda create --yes --quiet --prefix "$1" --file envs/compute.linux-64.pin.txt
    else
        conda env create --quiet --prefix "$1" --file envs/compute.yaml
    fi
    "$1/bin/python" -m pip install --quiet --constraint envs/tools.txt --editable ".[workflow,dev]"
}

need_conda() {
    recent conda 24.7.1 && return
    provide "$TOOLS/base" 1 build_base
    export PATH="$TOOLS/base/condabin:$PATH"
}

# need_snakemake ARGUMENT...: one that is on the PATH will do, if it can serve these arguments.
need_snakemake() {
    if recent snakemake 9.27; then
        [[ "$*" != *slurm* || "$(snakemake --help)" == *--slurm-requeue* ]] && return
    fi
    provide "$TOOLS/snakemake" "$(cksum <envs/tools.txt)" build_snakemake
    export PATH="$TOOLS/snakemake/bin:$PATH"
}

need_test_environment() {
    need_conda
    provide "$TOOLS/tests" "$(cat envs/compute.* envs/tools.txt pyproject.toml | cksum)" build_tests
    export PATH="$TOOLS/tests/bin:$PATH"
}

# unlock_after_a_kill ARGUMENT...: Snakemake's lock outlives a killed run, and so does the note that
# the workflow keeps in .running/. Lift the lock if no job of any such run can be alive.
unlock_after_a_kill() {
    local folder=. before="" argument note killed=""
    for argument; do
        [[ $before == -d || $before == --directory ]] && folder=$argument
        [[ $argument == --directory=* ]] && folder=${argument#*=}
        before=$argument
    done
    for note in "$folder"/.running/*; do
        [[ -e $note ]] || continue
        if [[ -s $note ]]; then
            echo "If the last run was killed, wait for its jobs or cancel them, and then use --unlock." >&2
            return
        fi
        [[ ${note##*/} == "$HOSTNAME.${note##*.}" ]] && ! kill -0 "${note##*.}" 2>/dev/null || return 0
        killed=yes
    done
    [[ $killed ]] || return 0
    echo "The last run was killed. Its lock is lifted." >&2
    snakemake "$@" --unlock
    rm -f "$folder"/.running/*
}
