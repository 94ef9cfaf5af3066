"""A real median-nerve response on the template head, since its subject's MRI is not known."""

import sys

import numpy as np
from common import DATA, make, rows, run, table, template_subject


def on_template(report, folder):
    subject, recording = template_subject(folder), DATA / "sep-256"
    labels = [subject / "segmentation.nii.gz", "--tissues", subject / "tissues.tsv"]
    mesh = make(subject / "mesh.h5", "tetmesh", make(subject / "surfaces.h5", "segment2mesh", *labels))
    system = make(subject / "system.h5", "stiffness-assemble", mesh)

    # The file has no fiducials, but its frame has the nasion on x and the ears on y.
    places = np.loadtxt(recording / "eeg_256_channels_vert.csv", delimiter=",")
    names = [f"E{k}" for k in range(len(places))]
    content = [
        *((name, *place) for name, place in zip(names, places, strict=True)),
        ("nasion", 100, 0, 0),
        ("LPA", 0, 80, 0),
        ("RPA", 0, -80, 0),
    ]
    fitting = ["--template", "--fiducials", subject / "fiducials.tsv"]
    sensors = make(
        subject / "sensors.h5", "sensor-import", table(subject / "cap.tsv", "name x y z", content), mesh, *fitting
    )
    (subject / "names.txt").write_text("\n".join(names))
    layout = ["--rate", 2048, "--start=-50", "--unit", "uV", "--names", subject / "names.txt", "--baseline", ":-5"]
    data = make(subject / "data.h5", "data-import", recording / "eeg_256_channels_sep_data.csv", *layout)

    cortex = make(
        subject / "cortex.h5",
        "sourcespace",
        mesh,
        "--surface",
        DATA / "colin27" / "cortex_20484.surf.gii",
        "--drop-far",
    )
    grid = make(subject / "grid.h5", "sourcespace", mesh, "--grid", 8)
    transfer = make(subject / "transfer.h5", "transfer-matrix", system, sensors, "--tolerance", 1e-5)
    field = make(subject / "leadfield.h5", "leadfield", system, transfer, grid)

    def fit(case, *options):
        result = run("dipolefit", system, transfer, field, data, *options, "-o", subject / "dipoles.h5")
        for found in rows(result):
            for column in ("x_mm", "y_mm", "z_mm", "gof_percent"):
                report.add(f"sep-256, {case}", column, float(found[column]))
            report.add(f"sep-256, {case}", "nAm", np.linalg.norm([float(found[f"q{axis}_nAm"]) for axis in "xyz"]))

    # The peaks of the field's power.
    for wave, time in {"P14": 14, "N20": 19.5, "P30": 29}.items():
        fit(wave, "--time", time)
    fit("N20, two dipoles", "--time", 19.5, "--count", 2)
    for wave, window in {"N20": "18.5:20.5", "P30": "27:31"}.items():
        wanted = ["--time", window, "--estimate", "skull", "-o", subject / "calibration.h5"]
        result = run("calibrate", system, sensors, cortex, data, *wanted)
        print(result.stderr, end="", file=sys.stderr)
        for column in ("conductivity", "lower", "upper"):
            report.add(f"sep-256, skull from the {wave}", column, float(rows(result)[0][column]))
