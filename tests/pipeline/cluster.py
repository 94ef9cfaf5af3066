"""A Slurm cluster of one node, which runs as the tests' own user on the loopback interface."""

import contextlib
import getpass
import os
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path


def free_ports(count):
    with contextlib.ExitStack() as stack:
        return [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]


def wait_until(condition, what, seconds=600):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.2)


class Cluster:
    def __init__(self, folder):
        self.folder, self.environment = folder, {"SLURM_CONF": str(folder / "slurm.conf")}

    def ask(self, *command):
        return subprocess.run(command, env=os.environ | self.environment, capture_output=True, text=True).stdout.strip()

    def drain(self):
        wait_until(lambda: not self.ask("squeue", "--noheader"), "an empty queue")


@contextlib.contextmanager
def running():
    folder, (controller, node) = Path(tempfile.mkdtemp(prefix="slurm-")), free_ports(2)
    host, user, cluster = socket.gethostname().split(".")[0], getpass.getuser(), Cluster(folder)
    (folder / "key").write_bytes(os.urandom(128))
    (folder / "key").chmod(0o600)
    (folder / "slurm.conf").write_text(f"""
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={controller}
SlurmdPort={node}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={folder}/munge
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
MaxArraySize=8
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
SlurmdParameters=config_overrides
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
NodeName=node NodeHostname={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000
PartitionName=all Nodes=node Default=YES
""")
    files = [f"--{name}-file={folder}/{name}" for name in ("key", "pid", "seed")]
    daemons = []

    def start(name, *options):
        with (folder / f"{name}.log").open("w") as log:
            environment = os.environ | cluster.environment
            daemons.append(subprocess.Popen([f"/usr/sbin/{name}", *options], env=environment, stdout=log, stderr=log))

    try:
        start("munged", "--foreground", "--force", f"--socket={folder}/munge", *files)
        wait_until((folder / "munge").exists, "munged", 60)
        start("slurmctld", "-D")
        start("slurmd", "-D", "-N", "node")
        wait_until(lambda: cluster.ask("sinfo", "--noheader", "--format=%T") == "idle", f"the node; see {folder}", 90)
        yield cluster
        cluster.ask("scancel", "--me")
        cluster.drain()
    finally:
        for daemon in reversed(daemons):
            daemon.terminate()
            daemon.wait()
    shutil.rmtree(folder)
