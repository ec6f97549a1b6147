"""A real Slurm of the tests' own: its daemons, ports and key, all in one temporary folder.

The partition `here` runs jobs on this machine. `cpu` and `gpu` have large nodes that do not exist:
they accept or refuse a request, and never start it.
"""

import getpass
import os
import secrets
import shutil
import socket
import subprocess
from contextlib import ExitStack, contextmanager

import pytest

from running import wait_for

CONFIG = """
ClusterName=sofdft
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
AccountingStorageType=accounting_storage/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
EnforcePartLimits=ALL
MinJobAge=86400
GresTypes=gpu
NodeName=here NodeAddr=127.0.0.1 NodeHostname={host} CPUs=2 RealMemory=64000
NodeName=cpu NodeAddr=127.0.0.1 Port={ports[2]} CPUs=32 RealMemory=128000 State=DOWN
NodeName=gpu NodeAddr=127.0.0.1 Port={ports[3]} CPUs=32 RealMemory=128000 Gres=gpu:4 State=DOWN
PartitionName=DEFAULT MaxTime=24:00:00
PartitionName=here Nodes=here Default=YES
PartitionName=cpu Nodes=cpu State=DOWN
PartitionName=gpu Nodes=gpu State=DOWN
"""
# Some versions of slurmd cannot be told to leave cgroups alone, so this one is shown none. And its
# jobs find this configuration in the usual place, since the executor drops SLURM_CONF.
APART = ["unshare", "--mount", "sh", "-c"]
APART += ['mount -t tmpfs none /sys/fs/cgroup && mount --bind "$0" /etc/slurm && exec "$@"']


def free_ports(count):
    with ExitStack() as held:
        servers = [held.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [server.getsockname()[1] for server in servers]


class Slurm:
    def __init__(self, folder):
        self.env = {"SLURM_CONF": str(folder / "slurm.conf")}

    def __call__(self, *words):
        options = {"env": os.environ | self.env, "text": True, "capture_output": True}
        return subprocess.run(list(map(str, words)), **options)

    def jobs(self):
        """Give what Slurm has noted of every job, in the order of submission."""
        lines = self("scontrol", "--oneliner", "show", "jobs").stdout.splitlines()
        jobs = [dict(w.split("=", 1) for w in line.split() if "=" in w) for line in lines]
        return sorted(filter(None, jobs), key=lambda job: int(job["JobId"]))


@contextmanager
def running_slurm(folder):
    if not all(map(shutil.which, ("munged", "slurmctld", "slurmd", "sbatch", "unshare"))):
        pytest.skip("needs Debian's munge, slurmctld, slurmd and slurm-client")
    if subprocess.run([*APART, folder, "true"], capture_output=True).returncode:
        pytest.skip("needs to be root, to hide this machine's cgroups from slurmd")
    host, slurm = socket.gethostname().partition(".")[0], Slurm(folder)
    known = {"host": host, "user": getpass.getuser(), "folder": folder, "ports": free_ports(4)}
    (folder / "slurm.conf").write_text(CONFIG.format(**known))
    (folder / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")
    (key := folder / "munge.key").write_bytes(secrets.token_bytes(128))
    key.chmod(0o400)
    for name in "state", "spool":
        (folder / name).mkdir()
    files = (f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "seed", "log"))
    munged = ["munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *files]
    with ExitStack() as daemons:
        log = daemons.enter_context((folder / "log").open("w"))
        for command in (
            munged,
            ["slurmctld", "-D"],
            [*APART, folder, "slurmd", "-D", "-N", "here"],
        ):
            options = {"env": os.environ | slurm.env, "stdout": log, "stderr": log}
            daemons.callback(daemons.enter_context(subprocess.Popen(command, **options)).terminate)
            wait_for((folder / "munge.socket").exists, 30)
        wait_for(lambda: slurm("sinfo", "-h", "-p", "here", "-o", "%t").stdout == "idle\n", 60)
        daemons.callback(slurm, "scancel", "--me")
        yield slurm
