"""Run a sweep through dask-jobqueue on a one-node SLURM that lives in a temporary folder.

Needs Debian's slurm-wlm and munge installed; their system services are not used.
"""

import getpass
import ipaddress
import os
import shutil
import socket
import subprocess
import sys
import tempfile

from conftest import LOOPBACK, Lab

import ratbench

CONFIGURATION = """
ClusterName=trial
SlurmctldHost={node}({loopback})
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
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
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName={node} NodeAddr={loopback} CPUs=2 RealMemory=4000
PartitionName=trial Nodes={node} Default=YES State=UP
"""

SWEEP = """
memory = "400MB"
{top}

[cluster]
class = "dask_jobqueue.SLURMCluster"
memory = "1GB"
worker_extra_args = ["--host", "{loopback}"]
scheduler_options = {{ host = "{loopback}" }}
{cluster}
"""
SHORT = """
problems = ["runge", "exp"]
algorithms = ["polyfit", "ssk", "aaa"]
degrees = "2:20:2"
workers = 2
"""
# SLURM's shortest wall time is a minute, which it checks every 30 s. This takes two workers 110 s.
LONG = """
problems = "runge"
algorithms = "noisy[pause=2]"
degrees = "1:11"
starts = 9
"""
ADAPTIVE = """
cores = 2
processes = 2
walltime = "00:01:00"
adapt = { maximum_jobs = 1 }
"""

PATH = os.pathsep.join([os.environ["PATH"], "/usr/sbin"])


def free_ports():
    with socket.create_server((LOOPBACK, 0)) as one, socket.create_server((LOOPBACK, 0)) as two:
        return one.getsockname()[1], two.getsockname()[1]


def ask(lab, *command):
    return subprocess.run(command, env=lab.environment, capture_output=True, text=True).stdout


def start_slurm(lab):
    folder, node = lab.folder, socket.gethostname().partition(".")[0]
    settings = {"folder": folder, "node": node, "user": getpass.getuser(), "ports": free_ports()}
    (folder / "slurm.conf").write_text(CONFIGURATION.format(loopback=LOOPBACK, **settings))
    (folder / "munge.key").touch(0o600)
    (folder / "munge.key").write_bytes(os.urandom(128))
    folder.chmod(0o755)  # munged insists that all can reach its socket.
    lab.environment |= {"SLURM_CONF": str(folder / "slurm.conf"), "PATH": PATH}
    files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")]
    lab.start("munged", "--foreground", f"--socket={folder}/munge.socket", *files)
    lab.until((folder / "munge.socket").exists, 10)
    lab.start("slurmctld", "-D")
    lab.start("slurmd", "-D", "-N", node)
    lab.until(lambda: "idle" in ask(lab, "sinfo"), 60)


def check_loopback(lab):
    listeners = lab.listeners()
    assert listeners
    assert all(ipaddress.ip_address(each.ip).is_loopback for each in listeners), listeners


def sweep(lab, top, cluster):
    (lab.home / "sweep.toml").write_text(SWEEP.format(top=top, cluster=cluster, loopback=LOOPBACK))
    return lab.sweep("sweep.toml --fresh")


def try_jobs_that_never_work(lab):
    refusal = sweep(lab, SHORT, 'cores = 1\nqueue = "nowhere"').ended(2, seconds=60)
    assert "partition" in refusal, refusal
    failure = sweep(lab, SHORT, 'cores = 1\npython = "/bin/false"').ended(2, seconds=90)
    assert "is FAILED" in failure, failure
    print(refusal, failure, sep="")


def try_two_jobs(lab):
    before = count_jobs(lab)
    print(sweep(lab, SHORT, "cores = 1").ended(0))
    assert list(ratbench.load(lab.out).status) == ["ok"] * 60
    assert count_jobs(lab) == before + 2


def try_a_sweep_that_outlives_its_job(lab):
    running = sweep(lab, LONG, ADAPTIVE)
    lab.until(lambda: lab.calls)
    check_loopback(lab)
    commands = [" ".join(each.cmdline()) for each in lab.processes()]
    assert any("dask_worker tls://" in each for each in commands), commands
    assert "110 ok" in running.ended(0, seconds=400)
    assert "JobState=TIMEOUT" in ask(lab, "scontrol", "show", "jobs")


def count_jobs(lab):
    return ask(lab, "scontrol", "show", "jobs").count("JobName=dask-worker")


def main():
    if not all(shutil.which(each, path=PATH) for each in ("munged", "slurmctld", "slurmd")):
        sys.exit("This needs SLURM: apt-get install slurm-wlm munge")
    # SLURM's daemons bind to the address of the host's name, and can be given no other.
    if not ipaddress.ip_address(socket.gethostbyname(socket.gethostname())).is_loopback:
        sys.exit("This needs a host whose name resolves to a loopback address")
    with tempfile.TemporaryDirectory() as folder, Lab(folder) as lab:
        lab.environment["HOME"] = str(lab.away)
        start_slurm(lab)
        check_loopback(lab)
        try_jobs_that_never_work(lab)
        try_two_jobs(lab)
        try_a_sweep_that_outlives_its_job(lab)
        lab.until(lambda: not ask(lab, "squeue", "--noheader") and not lab.strays(), 60)
        assert not [*lab.folder.rglob("*.pem"), *lab.folder.rglob(".ratbench-keys-*")]
    print("The sweeps used TLS, outlived a job's wall time, and left no job, process or key behind")


if __name__ == "__main__":
    main()
