"""How often credible regions and intervals hold the truth, in heads that are only as well known as the priors say."""

import csv

import h5py
import numpy as np
from bare_t1 import REAL
from common import DATA, make, rows, run, table, unit
from drawn_heads import DIPOLES, ELECTRODES, HEADS, PICKS, TISSUES, Subject, mesh_of, recording
from injections import mesh_impedances, write_injections
from timing import timed_tool

SNRS = (3, 20)


def holds(file, name, offsets):
    axes = file[f"sources/{name}"][:]
    return np.linalg.norm(np.linalg.solve(axes.transpose(0, 2, 1), offsets[..., None])[..., 0], axis=1) <= 1


def report_fits(report, case, subject, model, field):
    places, snrs = np.tile(subject.draws("places"), (2, 1)), np.repeat(SNRS, HEADS * DIPOLES)
    for pick in PICKS:
        data, moments = recording(subject.work / f"{pick}.h5", np.tile(subject.draws("dipoles"), (2, 1)), snrs, pick, 0)
        output = field.with_name(f"{field.stem}-{pick}-fit.h5")
        with h5py.File(make(output, "dipolefit", *model, field, data, "--time", ":", "--credible")) as file:
            offsets = places / 1e3 - file["sources/position"][:]
            found = {
                "held": holds(file, "credible", offsets),
                "noise": holds(file, "confidence", offsets),
                "axis": 1e3 * np.linalg.norm(file["sources/credible"][:, 0], axis=1),
                "error": 1e3 * np.linalg.norm(offsets, axis=1),
                "grey": np.linalg.norm(1e3 * file["grey/position"][:] - places, axis=1),
                "moment": 100 * abs(np.linalg.norm(file["grey/moment"], axis=1) / moments - 1),
                "free": 100 * abs(np.linalg.norm(file["sources/moment"], axis=1) / moments - 1),
                "interval": (file["grey/lower"][:] < moments) & (moments < file["grey/upper"][:]),
            }
        for snr in SNRS:
            own, name = {key: values[snrs == snr] for key, values in found.items()}, f"{case}, {pick}, SNR {snr}"
            report.add(name, "credible regions that hold the truth, %", 100 * own["held"].mean(), least=90)
            report.add(name, "the same, at most", 100 * own["held"].mean(), most=98)
            report.add(name, "ellipsoids for noise alone that do, %", 100 * own["noise"].mean())
            report.add(name, "median longest semi-axis, mm", np.median(own["axis"]))
            report.add(
                name,
                "that over the 95th percentile error",
                np.median(own["axis"]) / np.quantile(own["error"], 0.95),
                most=1.6,
            )
            report.add(name, "free fit: median mm off", np.median(own["error"]))
            report.add(name, "grey source: median mm off", np.median(own["grey"]))
            report.add(name, "free fit: moment's median error, %", np.median(own["free"]))
            report.add(name, "grey source: moment's median error, %", np.median(own["moment"]), most=25)
            report.add(name, "moments' intervals that hold the truth, %", 100 * own["interval"].mean(), least=90)


def regions(report, folder, name):
    subject = Subject(folder, name)
    report_fits(report, name, subject, subject.model(), subject.lead_field(subject.model(), "grid", "--grid", 4))


def regions_from_t1(report, folder):
    subject = Subject(folder, "ernie")
    model = subject.model(make(subject.work / "t1.nii.gz", "mri2segment", "--t1", REAL["ernie"]), "spm")
    report_fits(report, "ernie's T1", subject, model, subject.lead_field(model, "t1-grid", "--grid", 4))


def calibration(report, folder):
    """The assumed sources are 2 mm and 10 degrees off."""
    subject, random = Subject(folder, "ernie"), np.random.default_rng(0)
    first = np.arange(HEADS * DIPOLES) % DIPOLES < 3
    places, normals, patterns = (subject.draws(key)[first] for key in ("places", "directions", "dipoles"))
    across, tilt = unit(np.cross(normals, random.normal(size=normals.shape))), np.radians(10)
    wrong = np.c_[places + 2 * unit(random.normal(size=places.shape)), np.cos(tilt) * normals + np.sin(tilt) * across]
    system = subject.model()[0]
    cortex = subject.sources(
        "assumed", system, "--points", table(subject.work / "assumed.tsv", "x y z nx ny nz", wrong)
    )
    loose = subject.sources("coarse", system, "--grid", 8)
    inputs = {
        route: [
            recording(subject.work / f"calibrate-{pick}-{k}.h5", np.tile(pattern, (4, 1)), 10, pick, k)[0]
            for k, pattern in enumerate(patterns)
        ]
        for route, pick in {"cortex": "eeg", "meg": "eeg+meg"}.items()
    }
    currents = [
        write_injections(subject.work / f"injection-{k}.tsv", subject.draw(k // 3)["impedances"], ELECTRODES, k, 10)
        for k in range(3 * HEADS)
    ]
    runs = {
        "cortex": [cortex, *inputs["cortex"], "--pick", "eeg"],
        "meg": [cortex, *inputs["meg"]],
        "injection": [f"--injections={path}" for path in currents],
        "injection-and-scalp": [*(f"--injections={path}" for path in currents), "--estimate", "scalp"],
        "unconstrained": [loose, *inputs["cortex"], "--pick", "eeg"],
    }
    base = next(float(row[3]) for row in map(str.split, TISSUES.read_text().splitlines()) if row[1] == "compacta")
    truth = base * np.repeat(subject.draws("skull"), 3)
    for route, arguments in runs.items():
        each = subject.work / f"each-{route}.tsv"
        options = ["--estimate", "skull", "--steps", 5, f"--each={each}"]
        make(each.with_suffix(".h5"), "calibrate", system, subject.sensors, *arguments, *options)
        found = np.genfromtxt(each, names=True, dtype=None, encoding=None)
        found, case = found[found["tissue"] == "compacta"], f"ernie, drawn heads, {route}"
        report.add(case, "median error, %", 100 * np.median(abs(found["conductivity"] / truth - 1)))
        report.add(case, "median upper over lower", np.median(found["upper"] / found["lower"]))
        for prefix, least in {"": 90, "noise_": None}.items():
            held = (found[f"{prefix}lower"] < truth) & (truth < found[f"{prefix}upper"])
            report.add(case, f"{prefix}intervals that hold the truth, %", 100 * held.mean(), least=least)


def unexplained(path, impedances, names):
    """The share of a table's power that these impedances leave."""
    left = power = 0
    for row in csv.DictReader(path.read_text().splitlines(), delimiter="\t"):
        read = {key.split()[0]: 1e-3 * float(value) for key, value in list(row.items())[3:] if value != "n/a"}
        own = impedances[[names.index(name) for name in read]]
        model = (
            1e-6 * float(row["current_uA"]) * (own[:, names.index(row["source"])] - own[:, names.index(row["sink"])])
        )
        values = np.array(list(read.values()))
        left, power = left + np.var(values - model), power + np.var(values)
    return left / power


def real_currents(report, folder):
    subject = Subject(folder, "ernie")
    sensors = make(subject.work / "eit.h5", "sensor-import", DATA / "eit/electrodes-on-ernie.csv")
    header, *lines = (DATA / "eit/injections-100Hz.tsv").read_text().splitlines(keepends=True)
    halves, found, impedances = [subject.work / f"half-{k}.tsv" for k in (0, 1)], [], []
    for k, half in enumerate(halves):
        half.write_text(header + "".join(lines[k::2]))
        system, options = half.with_suffix(".system.h5"), ["--estimate", "skull", "--estimate", "scalp", "--steps", 5]
        result = run(
            "calibrate",
            subject.model()[0],
            sensors,
            "--injections",
            half,
            *options,
            "--system",
            system,
            "-o",
            half.with_suffix(".h5"),
        )
        found.append(
            {row["tissue"]: [float(row[key]) for key in ("conductivity", "lower", "upper")] for row in rows(result)}
        )
        transfer = make(
            half.with_suffix(".transfer.h5"), "transfer-matrix", system, sensors, "--keep", "all", "--tolerance", 1e-4
        )
        impedances.append(mesh_impedances(system, transfer))
    with h5py.File(sensors) as file:
        names = list(file["channels/name"].asstr())
    for k, half in enumerate(halves):
        case = f"real currents, half {k + 1}"
        for tissue in ("compacta", "scalp"):
            value, lower, upper = found[k][tissue]
            for figure, number in {"S/m": value, "lower": lower, "upper": upper}.items():
                report.add(case, f"{tissue}, {figure}", number)
            report.add(case, f"{tissue}: holds the other's", int(lower < found[1 - k][tissue][0] < upper), least=1)
        report.add(case, "explained by its own estimates, %", 100 - 100 * unexplained(half, impedances[k], names))
        report.add(
            case, "explained by the other's, %", 100 - 100 * unexplained(half, impedances[1 - k], names), least=95
        )


def cost(report, folder):
    """For the default quality. Each of the samples is of another source, which is the most work."""
    subject = Subject(folder, "ernie")
    mesh = mesh_of(subject.work, "default", subject.labels, TISSUES, "--folds")
    system = make(subject.work / "default-system.h5", "stiffness-assemble", mesh, "--corrected")
    transfer, output = subject.work / "default-transfer.h5", subject.work / "timed.h5"
    solving = timed_tool(transfer, "transfer-matrix", system, subject.sensors)[0]
    field = subject.lead_field((system, transfer), "default-grid", "--grid", 6)
    patterns = subject.draws("dipoles")[:100]
    for case, some in {"100 sources": patterns, "one source": patterns[[0] * 100]}.items():
        data = recording(subject.work / "timed-data.h5", some, 10, "eeg+meg", 0)[0]
        plain, credible = (
            timed_tool(output, "dipolefit", system, transfer, field, data, "--time", ":", *more)[0]
            for more in ([], ["--credible"])
        )
        report.add(f"ernie, {case}", "seconds of the transfer matrix", solving)
        report.add(f"ernie, {case}", "what credible regions add, over that", (credible - plain) / solving, most=0.5)
