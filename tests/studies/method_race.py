"""What each forward method costs."""

import shutil

import numpy as np
from anisotropy import cook_tissues
from boundary_elements import HELMET, LABELS
from common import compare, make, make_command, rows, run, sphere_electrodes, table
from harmonic_series import shells
from pipeline_race import sources
from timing import timed, timed_tool

CASES = {
    "cg on tetrahedra": {"QUALITY": "fast"},
    "dg on tetrahedra": {"METHOD": "dg"},
    **{f"{method} on 2 mm voxels": {"METHOD": method, "HEX": 2} for method in ("cg", "dg", "mixed", "fvm")},
    "implicit on a 2 mm grid": {"METHOD": "implicit", "SIZE": 2},
    "symmetric-bem": {"METHOD": "symmetric-bem"},
    "bem": {"METHOD": "bem"},
    "expansion": {"METHOD": "expansion"},
}


def from_labels(report, folder):
    """MNE's sample subject, with its 60 electrodes and 300 sources in the grey matter."""
    points = table(folder / "sample-fewer.tsv", "x y z", np.loadtxt(sources(folder), skiprows=1)[:300])
    subject, reference, first = folder / "sample-timed", folder / "sample-timed.h5", None
    field, shared = subject / "derived/main/leadfield.h5", HELMET | LABELS | {"PICK": "eeg", "POINTS": points}
    for case, own in CASES.items():
        shutil.rmtree(subject, ignore_errors=True)
        seconds, memory = timed(make_command(subject, shared | own, "derived/main/leadfield.h5"))
        if not first:
            first = seconds
            shutil.copy(field, reference)
        report.add(case, "seconds", seconds)
        report.add(case, "times the first", seconds / first)
        report.add(case, "GB", memory)
        steps = rows(run("headcost", subject / "derived/system.h5", field.with_name("sensors.h5")))[:3]
        report.add(case, "GB by headcost", max(float(step["memory_mb"]) for step in steps) / 1e3)
        report.add(case, "seconds by headcost, without meshing", sum(float(step["seconds"]) for step in steps))
        rdm = compare(field, reference)["rdm"]
        report.add(case, "median RDM from the first", np.median(rdm))
        report.add(case, "95th percentile RDM from the first", np.quantile(rdm, 0.95))


def cooks_system(report, folder):
    """His hardest case, of 3.3M nodes."""
    labels = make(folder / "cook-voxels.nii.gz", "headphantom", "--spheres", "80,86,92")
    tissues, system = cook_tissues(folder / "cook-10-10.tsv", 10, 10), folder / "timed-system.h5"
    mesh = make(folder / "cook-voxels.h5", "segment2mesh", labels, "--tissues", tissues, "--hex", 1)
    steps = [
        timed_tool(system, "stiffness-assemble", mesh, "--method", "fvm", "--tissues", tissues, "--centre", "0,0,0"),
        timed_tool(folder / "timed.h5", "transfer-matrix", system, sphere_electrodes(folder, 36)),
    ]
    for name, (seconds, memory) in zip(("assembling", "36 electrodes"), steps, strict=True):
        report.add("fvm, Cook's 10:1 sphere", f"{name}: seconds", seconds, most=600)
        report.add("fvm, Cook's 10:1 sphere", f"{name}: GB", memory)


def noltes_shells(report, folder):
    system, _, sensors = shells(folder)
    seconds, memory = timed_tool(folder / "timed.h5", "transfer-matrix", system, sensors)
    report.add("expansion, 58 electrodes", "seconds", seconds, most=60)
    report.add("expansion, 58 electrodes", "GB", memory)
