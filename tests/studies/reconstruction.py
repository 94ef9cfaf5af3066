"""Sources simulated in closed form and found on finite elements, and source estimates against MNE's."""

import h5py
import numpy as np
from anisotropy import cook_case
from common import make, rows, run, sphere_mesh, sphere_table, table
from real_heads import SAMPLE, SURFACES

# isort: split
import known_sources as known
from mne_peer import METHODS, Peer, agreement

GRID = 5
EEG = ["--pick", "eeg"]
ANOTHER = "calls for another dipole"


def sensor_file(folder, name, content):
    return make(
        folder / f"{name}.h5", "sensor-import", table(folder / f"{name}.tsv", "name type x y z nx ny nz", content)
    )


def with_transfer(system, sensors):
    return [
        system,
        make(system.with_stem(f"{system.stem}-{sensors.stem}-transfer"), "transfer-matrix", system, sensors),
    ]


def with_grid(system, sensors, step=GRID):
    files = with_transfer(system, sensors)
    sources = make(system.with_stem(f"{system.stem}-grid{step}"), "sourcespace", system, "--grid", step)
    return [*files, make(sources.with_stem(f"{sources.stem}-{sensors.stem}"), "leadfield", *files, sources)]


def closed_form(tissues, radii, sensors):
    arguments = ["--method", "sphere", "--spheres", radii, "--tissues", tissues]
    return with_transfer(make(tissues.with_name(f"{tissues.stem}-exact.h5"), "stiffness-assemble", *arguments), sensors)


def cook(report, folder):
    sensors = sensor_file(folder, "cook37", known.cook_electrodes())
    for ratio, mesh, most in [(1, "default", 0.3), (10, "quadratic", 1), (10, "default", None)]:
        system, tissues = cook_case(folder, ratio, ratio, mesh)
        errors = known.cook_errors(closed_form(tissues, "80,86,92", sensors), with_grid(system, sensors), folder, 100)
        report.add(f"Cook's 300 dipoles, {ratio}:1, {mesh} mesh", "mean position error, mm", errors.mean(), most=most)
        report.add(f"Cook's 300 dipoles, {ratio}:1, {mesh} mesh", "largest position error, mm", errors.max())


def four_shells(folder):
    """The closed form's files, and those of the default mesh."""
    sensors = sensor_file(folder, "eeg80-meg150", known.ELECTRODES + known.MAGNETOMETERS)
    system = make(folder / "surfaces.h5", "stiffness-assemble", sphere_mesh(folder, "surfaces"))
    return closed_form(sphere_table(folder), "78,80,86,92", sensors), with_grid(system, sensors)


def several_sources(report, folder, draws=5):
    exact, files = four_shells(folder)
    data, output = folder / "several-data.h5", ["-o", folder / "several-result.h5"]
    scans, steps, fits, pairs, counted = [], [], [], [], 0
    for seed in range(1, draws + 1):
        positions, moments = known.random_sources(3, seed)
        known.correlated(exact, data, positions, moments, seed)
        scan = run("musicscan", files[2], data, *EEG, *output)
        counted += len(rows(scan)) == 3
        scans.append(known.misses(known.vectors(scan), positions))
        steps.append(abs(known.vectors(scan)[:, None] - positions).max(2).min(0) / GRID)
        fit = run("dipolefit", *files, data, *EEG, "--count", 3, "--motion", "fixed", *output)
        fits.append(known.misses(known.vectors(fit), positions))
        positions = known.synchronous(exact, data, seed)
        fit = run("dipolefit", *files, data, *EEG, "--count", 2, "--motion", "fixed", *output)
        pairs.append(known.misses(known.vectors(fit), positions))
    case = f"three sources of correlation 0.5, EEG, {draws} draws"
    report.add(case, "draws in which musicscan counts three", counted, least=draws)
    report.add(case, "RAP-MUSIC: largest error, mm", np.max(scans), most=GRID)
    report.add(case, "RAP-MUSIC: most grid steps along any axis", np.max(steps), most=1)
    report.add(case, "three fixed dipoles: largest error, mm", np.max(fits), most=2)
    report.add(
        f"two synchronous sources, EEG, {draws} draws", "two fixed dipoles: largest error, mm", np.max(pairs), most=2
    )


def ellipsoids(report, folder):
    exact, files = four_shells(folder)
    output = folder / "ellipsoid-fit.h5"
    for seed, (name, pick) in enumerate({"EEG": EEG, "MEG": ["--pick", "meg"], "both": []}.items(), 1):
        (position,), (moment,) = known.random_sources(1, seed)
        dipole = [(*position, *(20 * moment), "constant")]
        data = known.simulate(
            exact, folder / "ellipsoid-data.h5", dipole, "--time", "1:200", "--snr", 10, "--seed", seed
        )
        result = run("dipolefit", *files, data, "--time", ":", *pick, "-o", output)
        held, case = 100 * known.is_in_ellipsoid(output, position).mean(), f"200 draws of one sample, {name}"
        report.add(case, "ellipsoids that hold the truth, %", held, least=90)
        report.add(case, "ellipsoids that hold the truth, %", held, most=99)
        report.add(case, "median longest semi-axis, mm", np.median([float(row["axis1_mm"]) for row in rows(result)]))
        report.add(case, "warnings of a further dipole", int(ANOTHER in result.stderr), most=0)


def sample_head(folder, step):
    """The system, transfer matrix and lead field of MNE's sample subject, on its three surfaces."""
    tissues = ["--tissues", SAMPLE / "tissues-3-shell.tsv"]
    mesh = make(folder / "sample-4mm-mesh.h5", "tetmesh", *SURFACES, *tissues, "--size", 4)
    recording = [SAMPLE / "sample-ave.fif.gz", "--trans", SAMPLE / "sample-trans.fif"]
    sensors = make(folder / "sample-sensors.h5", "sensor-import", *recording, mesh)
    return with_grid(make(folder / "sample-4mm.h5", "stiffness-assemble", mesh), sensors, step)


def against_mne(report, folder):
    lead_field = sample_head(folder, 10)[2]
    with h5py.File(lead_field) as file:
        report.add("mne-sample against MNE", "sources", file["gain"].shape[1])
    for types in (["eeg"], ["meg"], ["meg", "eeg"]):
        peer, case = Peer(lead_field, folder, types), f"mne-sample against MNE, {'+'.join(types)}"
        for method in METHODS:
            correlation, difference = agreement(peer.our_map(method), peer.their_map(method))
            report.add(case, f"{method}: 1 - lowest correlation", 1 - correlation, most=0.001)
            report.add(case, f"{method}: relative difference", difference)
        same = np.equal(peer.our_sources(3), peer.sources_of(peer.their_dipoles(3)))
        report.add(case, "RAP-MUSIC: the same sources, of 3", int(same.sum()), least=3)
