"""Times the tools against their peers, in one run."""

import argparse
import os
import subprocess
import sys
import time

import h5py
import inverse_race
import numpy as np
from common import BIN, ROOT, Report, compare, make, run, sphere_electrodes, sphere_mesh

HYPRE = BIN.parent / "tests" / "benchmarks" / "hypre-transfer"
CORES = len(os.sched_getaffinity(0))
AGREEMENT = 1e-5


def timed(*commands):
    """Runs commands side by side. Gives the seconds until all have ended, and the sum of their peak memory in GB."""
    start = time.perf_counter()
    # Open MPI would otherwise start a daemon for each process, and bind them all to one core.
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OMPI_MCA_ess_singleton_isolated": "1"}
    processes = [subprocess.Popen(list(map(str, command)), env=environment) for command in commands]
    ends = [os.wait4(process.pid, 0) for process in processes]
    assert all(status == 0 for _, status, _ in ends), "a timed command failed"
    return time.perf_counter() - start, sum(usage.ru_maxrss for *_, usage in ends) * 1024 / 1e9


class TransferRace:
    def __init__(self, system, sensors):
        self.folder, self.system, self.sensors = system.parent, system, sensors
        self.sources = make(self.folder / "race-sources.h5", "sourcespace", system, "--grid", 10)
        self.converged = self.lead_field("converged", self.ours("converged", "--tolerance", 1e-9)[0])

    def lead_field(self, name, transfers):
        output = self.folder / f"race-{name}-leadfield.h5"
        run("leadfield", self.system, self.sources, *transfers, "-o", output)
        return output

    def error(self, transfers):
        """The largest relative error of any source's gain."""
        return compare(self.lead_field("tested", transfers), self.converged)["re"].max()

    def ours(self, name, *options):
        output = self.folder / f"race-{name}.h5"
        return [output], *timed([BIN / "transfer-matrix", self.system, self.sensors, *options, "-o", output])

    def hypre(self, sensors, tolerance, strength):
        outputs = [self.folder / f"race-hypre-{k + 1}.h5" for k in range(CORES)]
        command = [HYPRE, self.system, sensors, "--tolerance", tolerance, "--strength", strength, "--threads", 1]
        return outputs, *timed(
            *([*command, "--shard", k + 1, "--shards", CORES, "-o", o] for k, o in enumerate(outputs))
        )

    def best_hypre_settings(self):
        """On a few of the electrodes: the quickest strong threshold, at the loosest tolerance that is close enough."""
        with h5py.File(self.sensors) as file:
            names, places = file["channels/name"].asstr()[:], 1e3 * file["sensors/position"][:]
        few = self.folder / "race-few.tsv"
        picked = np.linspace(0, len(names) - 1, 4 * CORES).astype(int)
        few.write_text("name x y z\n" + "".join(f"{names[k]} {' '.join(map(str, places[k]))}\n" for k in picked))
        sensors = make(few.with_suffix(".h5"), "sensor-import", few)
        passed = []
        for strength in (0.25, 0.5):
            for tolerance in (1e-6, 3e-7, 1e-7, 3e-8, 1e-8, 3e-9, 1e-9):
                outputs, seconds, _ = self.hypre(sensors, tolerance, strength)
                if self.error(outputs) <= AGREEMENT:
                    passed.append((seconds, tolerance, strength))
                    break
        return min(passed)[1:]

    def run(self, report, case):
        tolerance, strength = self.best_hypre_settings()
        theirs, their_seconds, their_memory = self.hypre(self.sensors, tolerance, strength)
        ours, seconds, memory = self.ours("ours")
        with h5py.File(self.system) as file:
            report.add(case, "nodes", len(file["nodes"]))
        report.add(case, "hypre: tolerance", tolerance)
        report.add(case, "hypre: strong threshold", strength)
        report.add(case, "hypre: seconds", their_seconds)
        report.add(case, "hypre: GB", their_memory)
        report.add(case, "hypre: lead field error", self.error(theirs), most=AGREEMENT)
        report.add(case, "transfer-matrix: seconds", seconds)
        report.add(case, "transfer-matrix: GB", memory, most=2)
        report.add(case, "transfer-matrix: lead field error", self.error(ours), most=AGREEMENT)
        report.add(case, "times faster than hypre", their_seconds / seconds, least=4)


def transfer(report, folder):
    system = make(folder / "race-system.h5", "stiffness-assemble", sphere_mesh(folder, "surfaces", "--size", 1.4))
    TransferRace(system, sphere_electrodes(folder)).run(report, "sphere, 128 electrodes")


RACES = {"transfer": transfer, "dipolefit": inverse_race.dipoles, "musicscan": inverse_race.music}


def main():
    parser = argparse.ArgumentParser("scripts/bench", description=__doc__)
    parser.add_argument("race", nargs="*", help=f"any of {', '.join(RACES)}; all by default")
    names = parser.parse_args().race or RACES
    if unknown := set(names) - set(RACES):
        parser.error(f"unknown race {', '.join(unknown)}")
    folder = ROOT / "build" / "studies"
    folder.mkdir(exist_ok=True)
    report = Report()
    for name in names:
        RACES[name](report, folder)
    return int(report.missed)


if __name__ == "__main__":
    sys.exit(main())
