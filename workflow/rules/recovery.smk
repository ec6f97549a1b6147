# Telling finished work from what a kill, a full disk or git left in the folder of results.

import base64
import fcntl
import shutil
import socket

from snakemake.logging import logger

from sofdft.files import remove_drafts
from sofdft.planning.truncation import is_truncated

STATE = Path(".snakemake")


def claim_folder():
    """Hold a lock that the system drops with this process. Say too if it is the only one."""
    STATE.mkdir(exist_ok=True)
    file = (STATE / "sofdft.alive").open("a+")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        fcntl.flock(file, fcntl.LOCK_SH)
        return file, False
    except OSError:  # this file system has no locks
        return file, False
    # Some file systems lock within one machine only, and a cluster's jobs outlive their run.
    runs = set(Path(file.name).read_text().splitlines())
    locked = any(STATE.glob("locks/*"))
    alone = not locked or runs == {socket.gethostname()}
    if alone:
        if locked:
            logger.warning("The last run was killed. Its lock is lifted.")
        shutil.rmtree(STATE / "locks", ignore_errors=True)
        file.truncate(0)
        print(socket.gethostname(), file=file, flush=True)
    elif "cluster" in runs:
        logger.warning(
            "If the last run was killed, wait for its jobs or cancel them, and then use --unlock."
        )
    fcntl.flock(file, fcntl.LOCK_SH)
    return file, alone


def note_cluster():
    if workflow.non_local_exec:
        print("cluster", file=ALIVE, flush=True)


def mark(path):
    """Mark a file as Snakemake marks a killed job's, so that it makes it again."""
    marker = STATE / "incomplete" / base64.urlsafe_b64encode(bytes(path)).decode()
    marker.parent.mkdir(exist_ok=True)
    marker.write_text('{"external_jobid": null}')


def mark_truncated():
    for path in sorted(Path(OUT).rglob("[!.]*.*")):
        ours = path.suffix in (".h5", ".safetensors") and path.parent.name[0] != "."
        if ours and path.is_file() and is_truncated(path):
            logger.warning(f"{path} is truncated, and will be made again.")
            mark(path)


def mark_cloned():
    """The published tables and figures come with the clone. They are no work that is done."""
    if not Path(OUT, "logs").exists():
        for folder in "tables", "figures":
            for path in Path(OUT, folder).rglob("*.*"):
                mark(path)


def drop_finished_checkpoints():
    for marker in Path(OUT).glob("models/*/checkpoints/*/finished"):
        checkpoints = marker.parents[1]
        if checkpoints.with_name("model.safetensors").exists():
            shutil.rmtree(marker.parent)
            if not any(checkpoints.iterdir()):
                checkpoints.rmdir()


def explain_failure():
    """On a full disk, a job's log cannot take its error."""
    if (free := shutil.disk_usage(OUT if Path(OUT).exists() else ".").free) < 10**8:
        print(
            f"The disk of {OUT} has only {free / 1e6:.0f} MB free. Make room, and run the "
            "same command again: finished work is kept.",
            file=sys.stderr,
        )


if workflow.is_main_process:
    ALIVE, alone = claim_folder()
    if alone:
        remove_drafts(Path(OUT))
        mark_truncated()
        mark_cloned()


onstart:
    note_cluster()


onsuccess:
    drop_finished_checkpoints()


onerror:
    explain_failure()
    drop_finished_checkpoints()
