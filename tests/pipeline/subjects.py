"""Small generated subjects and studies, and running make on them."""

import csv
import os
import subprocess

import h5py
import nibabel
import numpy as np
from harness import BIN, ROOT, run, write_table

SHARED = """
SEGMENTATION = labels.nii.gz
TISSUES = ../tissues.tsv
HEX = 8
GRID = 16
SENSORS = cap.tsv
RECORDING = erp.tsv
TIME = 5
"""
EVERY_STEP = "HEX =\nSIZE = 12\nGRID = 20\nCALIBRATE = skull\nMAP = dspm\nVARY = skull\n"
STEPS = {
    "segment2mesh": "surfaces.h5",
    "tetmesh": "mesh.h5",
    "stiffness-assemble": "system.h5",
    "sourcespace": "sources.h5",
    "sensor-import": "main/sensors.h5",
    "data-import": "main/data.h5",
    "calibrate": "calibration.h5",
    "transfer-matrix": "main/transfer.h5",
    "leadfield": "main/leadfield.h5",
    "dipolefit": "main/dipoles.h5",
    "musicscan": "main/music.h5",
    "sourcemap": "main/map.h5",
    "sensitivity": "main/sensitivity.h5",
    "headatlas": "main/regions.tsv",
    "headreport": "main/report.html",
}
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
ENVIRONMENT["HEADFIELD_BIN"] = str(BIN)
# Without a tissue prior, whatever the user has installed.
ENVIRONMENT["HEADFIELD_CACHE"] = os.devnull


def make_command(*arguments):
    return ["make", "-f", ROOT / "Makefile.pipeline", *arguments]


def make(*arguments, **environment):
    options = {"env": ENVIRONMENT | environment, "capture_output": True, "text": True}
    return subprocess.run(make_command(*arguments), check=False, **options)


def stand_in(folder, tool, script, checks_too=False):
    """The environment in which a shell script replaces a tool, which is its $real. The checks before the first step,
    whose output goes to a file named said, get the real one unless `checks_too`."""
    path = folder / "stand-ins" / tool
    path.parent.mkdir(exist_ok=True)
    check = "" if checks_too else 'case $(readlink /proc/$$/fd/2) in */said) exec "$real" "$@";; esac'
    path.write_text(f'#!/bin/sh\nreal="{BIN / tool}"\n{check}\n{script}\n')
    path.chmod(0o755)
    return {"HEADFIELD_BIN": str(path.parent), "PATH": f"{BIN}:{os.environ['PATH']}"}


def position_of(number):
    return np.array([30 * np.cos(number), 30 * np.sin(number), 35]).round(1)


def generate(folder, number=0, electrodes=24):
    """Shells of its own size, and a recording from the closed form."""
    folder.mkdir(parents=True)
    radii = ",".join(str(radius + number / 2) for radius in (70, 82, 94))
    write_table(folder / "dipole.tsv", "x y z qx qy qz", [[*position_of(number), 10, 20, 0]])
    for command in [
        f"headphantom --spheres {radii} --voxel 4 --tissue-table ../tissues.tsv --cap cap.tsv"
        f" --electrodes {electrodes} -o labels.nii.gz",
        f"stiffness-assemble --method sphere --spheres {radii} --tissues ../tissues.tsv -o exact.h5",
        "sensor-import cap.tsv -o sensors.h5",
        "transfer-matrix exact.h5 sensors.h5 -o transfer.h5",
        "dipolesim exact.h5 transfer.h5 --dipoles dipole.tsv --time 0:10 --snr 100 -o simulated.h5",
        "head-export simulated.h5 -o erp.tsv",
    ]:
        run(*command.split(), cwd=folder)
    return folder


def write_atlas(folder):
    """The template is the subject doubled in height and moved 10 mm to the right. Its regions are its two halves."""
    labels = np.ones((50, 50, 80), np.uint8)
    labels[25:] = 2
    affine = nibabel.affines.from_matvec(4 * np.eye(3), [-88, -98, -158])
    nibabel.save(nibabel.Nifti1Image(labels, affine), folder / "atlas.nii.gz")
    write_table(folder / "regions.tsv", "index name", [(1, "Left half"), (2, "Right half")])
    np.savetxt(folder / "to-template.txt", nibabel.affines.from_matvec(np.diag([1, 1, 2]), [10, 0, 0]))
    return "TO_TEMPLATE = ../to-template.txt\nATLAS = ../atlas.nii.gz\nATLAS_NAMES = ../regions.tsv\n"


def generate_study(folder, count=12, broken=7):
    for number in range(1, count + 1):
        generate(folder / f"sub-{number:02}", number)
    if broken:
        (folder / f"sub-{broken:02}/labels.nii.gz").write_text("not an image")
    (folder / "study.mk").write_text(SHARED + write_atlas(folder))
    return folder


def summary(study):
    return list(csv.DictReader((study / "derived/summary.tsv").read_text().splitlines(), delimiter="\t"))


def times(study):
    return {path.relative_to(study): path.stat().st_mtime_ns for path in study.rglob("*") if path.is_file()}


def content(path):
    """All that a result holds, but for the record of its run."""
    if path.suffix != ".h5":
        return path.read_bytes().partition(b"\n<!--headfield-origin")[0]
    found = {}
    with h5py.File(path) as file:
        names = []
        file.visit(names.append)
        for name in names:
            if isinstance(file[name], h5py.Dataset) and not name.startswith("log/"):
                found[name] = file[name][()].tolist() if file[name].dtype == object else file[name][()].tobytes()
    return found
