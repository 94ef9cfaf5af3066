"""How time and memory grow with the sensors, the mesh, the sources, the threads and the conductivities."""

import statistics
import subprocess
import time

import h5py
from common import BIN, even_directions, make, table
from meshing import scalp_points
from quality import grey_sources
from real_heads import SAMPLE
from solver_race import ernie_cap, ernie_system
from timing import timed_tool
from tissue_detail import ERNIE

LABELS = [ERNIE / "segmentation.nii.gz", "--tissues", ERNIE / "tissues.tsv"]


def size_of(path, name):
    with h5py.File(path) as file:
        return len(file[name]), file[name].nbytes / 1e9


def meshing(report, folder):
    surfaces, mesh = folder / "ernie-surfaces.h5", folder / "ernie-tetrahedra.h5"
    steps = [timed_tool(surfaces, "segment2mesh", *LABELS), timed_tool(mesh, "tetmesh", surfaces)]
    report.add("meshing Ernie", "seconds", sum(seconds for seconds, _ in steps), most=60)
    report.add("meshing Ernie", "GB", max(memory for _, memory in steps), most=3)


def magnetic(report, folder):
    image = SAMPLE / "segmentation.nii.gz"
    surfaces = make(folder / "sample-interfaces.h5", "segment2mesh", image, "--tissues", SAMPLE / "tissues.tsv")
    system = make(folder / "sample.h5", "stiffness-assemble", make(folder / "sample-mesh.h5", "tetmesh", surfaces))
    places = scalp_points(image, {"grey": [2], "scalp": [5]}, even_directions(510)[:306])
    cap = table(folder / "sample-306.tsv", "name x y z", [(f"E{k}", *place) for k, place in enumerate(places)])
    helmet = [SAMPLE / "sample-ave.fif.gz", "--trans", SAMPLE / "sample-trans.fif", "--pick", "meg"]
    seconds = {}
    for kind, arguments in {"electrodes": [cap], "MEG channels": helmet}.items():
        sensors = make(folder / f"sample-306-{kind[:3]}.h5", "sensor-import", *arguments)
        seconds[kind], _ = timed_tool(folder / "timed.h5", "transfer-matrix", system, sensors)
        report.add("mne-sample", f"306 {kind}: seconds", seconds[kind])
    report.add("mne-sample", "MEG over EEG", seconds["MEG channels"] / seconds["electrodes"], most=1.5)


def voxels(report, folder, channels=64):
    costs = []
    for side in (2, 1):
        mesh, system, case = folder / "timed-mesh.h5", folder / "timed-system.h5", f"Ernie, {side} mm hexahedra"
        steps = [
            timed_tool(mesh, "segment2mesh", *LABELS, "--hex", side),
            timed_tool(system, "stiffness-assemble", mesh),
            timed_tool(folder / "timed.h5", "transfer-matrix", system, ernie_cap(folder, channels)),
        ]
        sources = make(folder / "timed-sources.h5", "sourcespace", mesh, "--grid", 4)
        steps.append(timed_tool(folder / "timed-field.h5", "leadfield", system, sources, folder / "timed.h5"))
        nodes, _ = size_of(mesh, "nodes")
        costs.append(1e9 * steps[2][0] / nodes / channels)
        report.add(case, "nodes", nodes)
        report.add(case, "transfer-matrix: ns per node and channel", costs[-1])
        report.add(case, "all four tools: seconds", sum(seconds for seconds, _ in steps))
        report.add(case, "all four tools: most GB", max(memory for _, memory in steps), most=12)
    report.add("Ernie, 2 mm to 1 mm", "growth of the time per node and channel", costs[1] / costs[0], most=1.5)


def growth(report, folder):
    system, transfer, field = ernie_system(folder), folder / "timed.h5", folder / "timed-field.h5"

    def measure(channels, sources, solve=True):
        """By tool, the GB of its process and of its result."""
        found = {}
        if solve:
            _, memory = timed_tool(transfer, "transfer-matrix", system, ernie_cap(folder, channels))
            found["transfer-matrix"] = memory, size_of(transfer, "transfer/value")[1]
        places = ["--points", grey_sources(folder, sources), "--drop-far"]
        points = make(folder / f"ernie-{sources}-sources.h5", "sourcespace", system, *places)
        _, memory = timed_tool(field, "leadfield", system, transfer, points)
        return found | {"leadfield": (memory, size_of(field, "gain")[1])}

    base = measure(32, 10_000)
    for case, larger in {"sources": measure(32, 100_000, False), "channels": measure(320, 10_000)}.items():
        for tool, (memory, result) in larger.items():
            report.add(f"Ernie, ten times the {case}", f"{tool}: GB added", memory - base[tool][0], most=result)

    arguments = [system, ernie_cap(folder, 256), "--threads"]
    one, two = (min(timed_tool(transfer, "transfer-matrix", *arguments, n)[0] for _ in range(2)) for n in (1, 2))
    report.add("Ernie, 256 electrodes", "two threads against one", one / two, least=1.7)


def resuming(report, folder, channels=320, trials=5):
    """A solve that is killed once four fifths of its channels are written."""
    inputs, output, times = [ernie_system(folder), ernie_cap(folder, channels)], folder / "timed.h5", []
    for _ in range(trials):
        whole, _ = timed_tool(output, "transfer-matrix", *inputs)
        output.unlink()
        with subprocess.Popen([BIN / "transfer-matrix", *inputs, "-o", output]) as process:
            while not any(rows.read_text().count("\n") > 0.8 * channels for rows in folder.glob(".part-*.h5.rows")):
                time.sleep(0.01)
            process.kill()
        times.append((whole, timed_tool(output, "transfer-matrix", *inputs)[0]))
    case, shares = f"Ernie, {channels} electrodes", [rest / whole for whole, rest in times]
    report.add(case, "median seconds", statistics.median(whole for whole, _ in times))
    report.add(case, "median share of that after a kill at 80%", statistics.median(shares), most=0.4)
    report.add(case, "largest share", max(shares))


def sweep(report, folder):
    system, sensors = ernie_system(folder), ernie_cap(folder, 80)
    sources = make(folder / "ernie-500-sources.h5", "sourcespace", system, "--points", grey_sources(folder))
    one, _ = timed_tool(folder / "timed.h5", "transfer-matrix", system, sensors)
    options = ["--vary", "compacta=0.002:0.05", "--sweep", 200, "--sources", 500]
    seconds, memory = timed_tool(folder / "sweep.h5", "sensitivity", system, sensors, sources, *options)
    case = "Ernie, 80 electrodes, 200 skulls"
    report.add(case, "GB", memory)
    report.add(case, "cost in transfer matrices", seconds / one, most=6)
