"""What the full-size studies share. They run the executables, and keep their files in one folder."""

import csv
import os
import subprocess
import sys
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "pipeline"))
from harness import BIN, DATA, ROOT, call, rows, run, sphere_tissues, write_table  # noqa: E402

__all__ = ["BIN", "DATA", "ROOT", "call", "rows", "run", "write_table"]

RADII = "78,80,86,92"


def make(output, tool, *arguments):
    """Runs a tool unless its output is of the same call, and newer than the tool and every file among its arguments."""
    inputs = [BIN / tool, *(a for a in arguments if isinstance(a, Path) and a.exists())]
    record, command = output.with_name(f".{output.name}.call"), "\n".join(map(str, [tool, *arguments]))
    is_same_call = output.exists() and record.exists() and record.read_text() == command
    if not is_same_call or any(path.stat().st_mtime > output.stat().st_mtime for path in inputs):
        print(run(tool, *arguments, "-o", output).stderr, end="", file=sys.stderr)
        record.write_text(command)
    return output


def make_command(subject, settings, *goals):
    subject.mkdir(exist_ok=True)
    (subject / "subject.mk").write_text("".join(f"{key} = {value}\n" for key, value in settings.items()))
    return ["make", "-f", ROOT / "Makefile.pipeline", f"SUBJECT={subject}", f"HEADFIELD_BIN={BIN}", *goals]


def pipeline(subject, settings, *goals):
    """Runs Makefile.pipeline, and gives the folder of results."""
    subprocess.run(make_command(subject, settings, *goals), check=True, stdout=2)
    return subject / "derived"


def template_subject(folder):
    subject = folder / "template"
    if not subject.exists():
        environment = os.environ | {"HEADFIELD_BIN": str(BIN)}
        subprocess.run([ROOT / "scripts" / "template", subject], env=environment, check=True, stdout=2)
    return subject


def table(path, header, content):
    """As write_table, but an unchanged table keeps its date."""
    fresh = write_table(path.with_suffix(".new"), header, content)
    if path.exists() and path.read_text() == fresh.read_text():
        fresh.unlink()
        return path
    return fresh.replace(path)


def even_directions(count):
    z = 1 - (2 * np.arange(count) + 1) / count
    azimuth = np.pi * (3 - np.sqrt(5)) * np.arange(count)
    return np.c_[np.sqrt(1 - z * z) * np.cos(azimuth), np.sqrt(1 - z * z) * np.sin(azimuth), z]


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def sphere_table(folder):
    path = folder / "sphere-tissues.tsv"
    return path if path.exists() else sphere_tissues(folder)


def sphere_electrodes(folder, count=128):
    content = [(f"E{k}", *p) for k, p in enumerate(92 * even_directions(count))]
    return make(folder / f"eeg{count}.h5", "sensor-import", table(folder / f"eeg{count}.tsv", "name x y z", content))


def sphere_mesh(folder, origin, *options):
    """The four shells from exact "surfaces" or from 1 mm "labels"."""
    tissues = sphere_table(folder)
    name = "-".join([origin, *map(str, options)])
    labels = make(folder / "spheres.nii.gz", "headphantom", "--spheres", RADII, "--surfaces", folder / "shell")
    if origin == "labels":
        inputs = [make(folder / f"{name}-surfaces.h5", "segment2mesh", labels, "--tissues", tissues, *options)]
    else:
        inputs = [*(folder / f"shell{k}.off" for k in range(1, 5)), "--tissues", tissues, *options]
    return make(folder / f"{name}-mesh.h5", "tetmesh", *inputs)


def sphere_sources(folder, eccentricity, tangential=False, count=200):
    """Random positions at one distance from the centre, with random orientations."""
    random = np.random.default_rng(round(1000 * eccentricity))
    radial, orientation = unit(random.normal(size=(count, 3))), random.normal(size=(count, 3))
    orientation = unit(np.cross(radial, orientation) if tangential else orientation)
    path = folder / f"{'tangential' if tangential else 'random'}-{eccentricity}.tsv"
    return table(path, "x y z nx ny nz", np.c_[78 * eccentricity * radial, orientation])


def lead_field(system, sensors, points, *options):
    folder, name = system.parent, f"{system.stem}-{sensors.stem}"
    transfer = make(folder / f"{name}-transfer.h5", "transfer-matrix", system, sensors)
    sources = make(folder / f"{system.stem}-{points.stem}.h5", "sourcespace", system, "--points", points)
    output = folder / f"{'-'.join([name, points.stem, *options])}.h5"
    return make(output, "leadfield", system, transfer, sources, *options)


def compare(tested, reference):
    """Each measure's values over the sources, for one type of sensor."""
    found = rows(run("leadfield-compare", tested, reference, "--per-source"))
    return {name: np.array([float(row[name]) for row in found]) for name in ("rdm", "lnmag", "re")}


class Report:
    """Prints each figure beside its target, which is the paper's where there is one, and remembers a failure.

    A figure that is known to miss its target has a regression bound in bounds.tsv, and is held to that.
    """

    def __init__(self):
        self.missed = False
        with Path(__file__).with_name("bounds.tsv").open() as file:
            self.bounds = {
                (row["case"], row["figure"]): float(row["bound"]) for row in csv.DictReader(file, delimiter="\t")
            }
        print("case\tfigure\tvalue\ttarget\tverdict\tbound", flush=True)

    def bound_of(self, case, figure):
        """A case in the table may have a *."""
        return next((bound for (c, f), bound in self.bounds.items() if f == figure and fnmatchcase(case, c)), None)

    def add(self, case, figure, value, most=None, least=None):
        target = f"<= {most:g}" if most is not None else f">= {least:g}" if least is not None else ""
        met = (most is None or value <= most) and (least is None or value >= least)
        verdict, bound = ("met" if met else "MISSED") if target else "", self.bound_of(case, figure)
        if bound is not None and not met:
            met = value <= bound if most is not None else value >= bound
            verdict = "within bound" if met else "REGRESSED"
        self.missed |= not met
        shown = value if isinstance(value, int) else f"{value:.3g}"
        print(case, figure, shown, target, verdict, "" if bound is None else f"{bound:g}", sep="\t", flush=True)
