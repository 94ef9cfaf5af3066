"""transfer-matrix against other solvers, on the same matrix and to the same accuracy."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
from common import BIN, compare, make, run, sphere_electrodes, sphere_mesh, table
from quality import ernie_electrodes
from timing import CORES, timed, timed_tool
from tissue_detail import ernie_mesh

PEERS = BIN.parent / "tests" / "benchmarks"
AGREEMENT = 1e-5
TOLERANCES = (1e-6, 3e-7, 1e-7, 3e-8, 1e-8, 3e-9, 1e-9)


class TransferRace:
    def __init__(self, system, sensors):
        self.folder, self.system, self.sensors = system.parent, system, sensors
        self.sources = make(system.with_stem(f"{system.stem}-grid10"), "sourcespace", system, "--grid", 10)
        # The reference is a direct solve, since ours in single precision has a floor of its own.
        self.cholmod = self.direct("cholmod")
        self.converged = self.lead_field("converged", self.cholmod[0])
        with h5py.File(sensors) as file:
            names, places = file["channels/name"].asstr()[:], 1e3 * file["sensors/position"][:]
        content = [(names[k], *places[k]) for k in np.linspace(0, len(names) - 1, 4 * CORES).astype(int)]
        self.few = make(self.folder / "few.h5", "sensor-import", table(self.folder / "few.tsv", "name x y z", content))
        self.scale = len(names) / len(content)

    def lead_field(self, name, transfers):
        output = self.folder / f"race-{name}-leadfield.h5"
        run("leadfield", self.system, self.sources, *transfers, "-o", output)
        return output

    def error(self, transfers):
        """The largest relative error of any source's gain."""
        return compare(self.lead_field("tested", transfers), self.converged)["re"].max()

    def ours(self, *options):
        output = self.folder / "race-ours.h5"
        return [output], *timed_tool(output, "transfer-matrix", self.system, self.sensors, *options)

    def sharded(self, peer, sensors, *options, log=None):
        """A process on each core, with its share of the electrodes."""
        outputs = [self.folder / f"race-shard-{k + 1}.h5" for k in range(CORES)]
        command = [PEERS / f"{peer}-transfer", self.system, sensors, *options, "--threads", 1, "--shards", CORES]
        commands = ([*command, "--shard", k, "-o", output] for k, output in enumerate(outputs, 1))
        # Open MPI would otherwise start a daemon for each process, and bind them all to one core.
        return outputs, *timed(*commands, log=log, OMP_NUM_THREADS="1", OMPI_MCA_ess_singleton_isolated="1")

    def trial(self, peer, *options):
        """From a few electrodes: the seconds that all would take, and the loosest tolerance that is close enough."""
        for tolerance in TOLERANCES:
            settings = [*options, "--tolerance", tolerance]
            with tempfile.TemporaryFile("a+") as log:
                outputs, seconds, _ = self.sharded(peer, self.few, *settings, log=log)
                log.seek(0)
                solving = max(map(float, re.findall(r"after the set-up: ([\d.]+)", log.read())))
            if self.error(outputs) <= AGREEMENT:
                return seconds + (self.scale - 1) * solving, settings
        raise AssertionError(f"{peer} is not close enough at any tolerance")

    def direct(self, peer, *options):
        output = self.folder / f"race-{peer}.h5"
        command = [PEERS / f"{peer}-transfer", self.system, self.sensors, *options, "-o", output]
        return [output], *timed(command, MKL_NUM_THREADS=str(CORES), OPENBLAS_NUM_THREADS=str(CORES))

    def run(self, report, case):
        def add(name, outputs, seconds, memory):
            report.add(case, f"{name}: seconds", seconds)
            report.add(case, f"{name}: GB", memory)
            report.add(case, f"{name}: lead field error", self.error(outputs), most=AGREEMENT)
            return seconds

        with h5py.File(self.system) as file:
            report.add(case, "nodes", len(file["nodes"]))
        _, settings = min(self.trial("hypre", "--strength", strength) for strength in (0.25, 0.5))
        print("hypre runs with", *settings, file=sys.stderr)
        hypre = add("hypre", *self.sharded("hypre", self.sensors, *settings))
        ours = add("transfer-matrix", *sorted((self.ours() for _ in range(3)), key=lambda result: result[1])[1])
        report.add(case, "times faster than hypre", hypre / ours, least=10)

        direct = [add("CHOLMOD", *self.cholmod)]
        for library in sorted(Path(os.environ.get("HEADFIELD_PEERS", "/nonexistent")).glob("lib/libmkl_rt.so*"))[:1]:
            direct.append(add("PARDISO", *self.direct("pardiso", "--library", library)))
        report.add(case, "times faster than the best direct solver", min(direct) / ours, least=5)
        report.add(case, "dune-istl: seconds, extrapolated", self.trial("istl")[0])

        printed = subprocess.check_output([PEERS / "solver-traffic", self.system], text=True)
        traffic, bandwidth = map(float, printed.split())
        report.add(case, "the solver's traffic, GB/s", traffic)
        report.add(case, "% of the bandwidth", 100 * traffic / bandwidth, least=60)


def sphere(report, folder):
    system = make(folder / "race-system.h5", "stiffness-assemble", sphere_mesh(folder, "surfaces", "--size", 1.4))
    TransferRace(system, sphere_electrodes(folder)).run(report, "sphere, 128 electrodes")


def ernie_system(folder):
    return make(folder / "ernie-tetrahedra-system.h5", "stiffness-assemble", ernie_mesh(folder))


def ernie_cap(folder, count):
    return make(folder / f"ernie-{count}.h5", "sensor-import", ernie_electrodes(folder, count))


def ernie(report, folder):
    TransferRace(ernie_system(folder), ernie_cap(folder, 256)).run(report, "Ernie, 256 electrodes")
