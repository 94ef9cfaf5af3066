"""Twelve subjects on four real heads that share one source, and a real head's page with a long map."""

import time
from itertools import product

import h5py
import numpy as np
from bare_t1 import GREY, SCALP, Segmented, forward, voxels_of, warped
from common import DATA, even_directions, make, pipeline, rows, run, table, unit
from drawn_heads import mesh_of
from meshing import scalp_points
from real_heads import SAMPLE
from t1_skull import five_tissues

HEADS = ("ernie", "head-02", "head-03", "head-04")
SOURCES = {"left central": (-40, -24, 50), "right temporal": (52, -24, 6)}
# Nothing was chosen on these two.
SOURCES |= {"right frontal": (36, 32, 32), "left occipital": (-24, -86, 20)}
METHODS = ("eloreta", "sloreta")
NULL_RUNS = 400


def subjects_of(folder, name):
    """Three, with noise and directions of their own. The data come from a finer, corrected mesh."""
    labels, work = five_tissues(folder, name), folder / f"group-{name}"
    work.mkdir(exist_ok=True)
    warp = Segmented(work, name, "--labels", labels, "--tissues", "spm").to_mni
    cap = scalp_points(labels, {"grey": [GREY], "scalp": [SCALP]}, even_directions(100)[:64])
    electrodes = table(work / "cap.tsv", "name x y z", [(f"E{k}", *p) for k, p in enumerate(cap)])
    own = work / "labels.nii.gz"
    if not own.exists():
        own.write_bytes(labels.read_bytes())
    field = forward(own, electrodes, "--grid", 5)[-1]
    system = make(
        work / "true.h5", "stiffness-assemble", mesh_of(work, "true", own, "spm", "--size", 2.2), "--corrected"
    )
    transfer = make(
        work / "true-transfer.h5", "transfer-matrix", system, make(work / "sensors.h5", "sensor-import", electrodes)
    )
    places, tissues = voxels_of(labels)
    grey = places[tissues == GREY]
    in_mni = warped(warp, grey)

    def data(stem, place, moment, seed, *options):
        nearest = grey[np.linalg.norm(in_mni - place, axis=1).argmin()]
        dipole = table(work / f"{stem}.tsv", "x y z qx qy qz", [(*nearest, *moment)])
        return make(work / f"{stem}.h5", "dipolesim", system, transfer, "--dipoles", dipole, "--seed", seed, *options)

    for number in range(3):
        seed = 100 * HEADS.index(name) + 10 * number + 1
        direction, found = unit(np.random.default_rng(seed).normal(size=(1, 3)))[0], {}
        pairs = {case: (place, 0.25, "0:20") for case, place in SOURCES.items()}
        for case, (place, share, times) in (pairs | {"null": (SOURCES["left central"], 1, f"1:{NULL_RUNS}")}).items():
            stem = f"{number}-{case}"
            a = data(f"{stem}-a", place, 20 * direction, seed, "--time", times, "--snr", 3)
            b = data(f"{stem}-b", place, 20 * share * direction, seed + 1, "--time", times, "--snr", 3 * share)
            for method in METHODS if case in SOURCES else METHODS[:1]:
                options = ["--minus", b, "--method", method, "--to-template", warp]
                found[case, method] = make(work / f"{stem}-{method}.h5", "sourcemap", field, a, *options)
        yield found


def study(report, folder):
    subjects = [subject for name in HEADS for subject in subjects_of(folder, name)]
    output = folder / "group.h5"
    for (case, place), method in product(SOURCES.items(), METHODS):
        peak = rows(run("headgroup", *(subject[case, method] for subject in subjects), "-o", output))[0]
        error = np.linalg.norm(np.array([float(peak[f"{axis}_mm"]) for axis in "xyz"]) - place)
        report.add(f"twelve subjects, {case}, {method}", "the group's peak, mm off", error, most=8)
        report.add(f"twelve subjects, {case}, {method}", "its corrected p", float(peak["p"]), most=0.05)

    # Each sample has noise of its own, and so is a run. They are written as maps of one frame, which are quick to read.
    singles, frames = [], []
    for number, subject in enumerate(subjects):
        singles.append(folder / f"group-null-{number}.h5")
        with h5py.File(subject["null", METHODS[0]]) as whole, h5py.File(singles[-1], "w") as part:
            part.attrs.update(whole.attrs)
            for name in set(whole) - {"map", "window"}:
                whole.copy(name, part)
            frames.append(whole["map"][:])
            for name, values in {"map": frames[-1][:, :1], "window": whole["window"][:1]}.items():
                part.create_dataset(name, data=values).attrs.update(whole[name].attrs)
    rejected = 0
    for frame in range(NULL_RUNS):
        for path, values in zip(singles, frames, strict=True):
            with h5py.File(path, "r+") as file:
                file["map"][:, 0] = values[:, frame]
        run("headgroup", *singles, "--grid", 8, "-o", output)
        with h5py.File(output) as file:
            rejected += file["p"][:].min() <= 0.05
    report.add("twelve subjects, no effect", "runs that reject, %", 100 * rejected / NULL_RUNS, most=7.5)
    report.add("twelve subjects, no effect", "the same, at least", 100 * rejected / NULL_RUNS, least=2.5)


def page(report, folder):
    """MNE's sample subject, with a grid of 4 mm and every sample of one average."""
    from browser import Browser

    recording = SAMPLE / "sample-ave.fif.gz"
    settings = {"SEGMENTATION": SAMPLE / "segmentation.nii.gz", "TISSUES": SAMPLE / "tissues.tsv", "QUALITY": "fast"}
    settings |= {"SENSORS": recording, "TRANS": SAMPLE / "sample-trans.fif", "RECORDING": recording}
    settings |= {"COV": SAMPLE / "sample-cov.fif", "CONDITION": "Right Auditory", "BASELINE": ":0", "MAP": "dspm"}
    settings |= {"HEADREPORT_OPTIONS": f"--mri {DATA / 'freesurfer/T1.mgz'}"}
    path = pipeline(folder / "page", settings) / "main/report.html"
    report.add("mne-sample, a map of 421 samples", "the page, MB", path.stat().st_size / 1e6, most=10)
    browser, seconds = Browser(), []
    for _ in range(3):
        browser.driver.get("about:blank")
        start = time.monotonic()
        browser.driver.get(path.as_uri())
        browser.wait_for("!document.getElementById('controls').hidden")
        seconds.append(time.monotonic() - start)
    browser.driver.quit()
    report.add("mne-sample, a map of 421 samples", "seconds until the slices move", np.median(seconds), most=2)
