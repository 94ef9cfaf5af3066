"""The skull's conductivity by each route, from data that another model made."""

import csv
import re
import shutil
import sys

import h5py
import nibabel
import numpy as np
from common import DATA, RADII, even_directions, lead_field, make, run, sphere_mesh, sphere_table, table, unit
from injections import mesh_impedances, sphere_impedances, write_injections
from meshing import scalp_points
from quality import quadratic_spheres

SKULLS, DRAWS, SNR = (0.005, 0.01, 0.02), 40, 10
ELECTRODES, COILS = even_directions(128)[:80], even_directions(280)[:150]
HALF_SINE = 20e-9 * np.sin(np.pi * np.arange(1, 11) / 11)


def sensor_file(folder, name, electrodes, coils):
    content = [(f"E{k}", "eeg", *place, 0, 0, 1) for k, place in enumerate(electrodes)]
    content += [(f"M{k}", "meg", *place, *normal) for k, (place, normal) in enumerate(zip(coils, COILS, strict=True))]
    return make(
        folder / f"{name}.h5", "sensor-import", table(folder / f"{name}.tsv", "name type x y z nx ny nz", content)
    )


def with_skull(path, tissues, skull):
    """The table with this conductivity in every tissue of the skull."""
    content = [
        (*row[:3], skull if row[2] == "skull" else row[3])
        for row in map(str.split, tissues.read_text().splitlines()[1:])
    ]
    return table(path, "label name role conductivity", content)


def write_recordings(folder, field, skull):
    """A draw for each source of the lead field: with EEG alone, and with MEG too."""
    with h5py.File(field) as file:
        names, topographies = (
            file["channels/name"].asstr()[:],
            np.einsum("csk,sk->sc", file["gain"], file["sources/normal"]),
        )
    random, paths = np.random.default_rng(round(1e3 * skull)), []
    for route, count in {"cortex": 80, "meg": 230}.items():
        first = folder / f"{route}-{skull}-0.h5"
        for draw, topography in enumerate(topographies):
            clean = np.outer(topography, HALF_SINE)
            noise = np.repeat([np.sqrt(np.mean(part**2)) / SNR for part in (clean[:80], clean[80:])], [80, 150])[:count]
            values = clean[:count] + noise[:, None] * random.normal(size=(count, 10))
            paths.append(folder / f"{route}-{skull}-{draw}.h5")
            if draw == 0:
                signals = table(
                    folder / "signals.tsv", " ".join(["time_ms", *names[:count]]), np.c_[np.arange(10), values.T]
                )
                covariance = table(
                    folder / "noise.tsv",
                    " ".join(["name", *names[:count]]),
                    [(n, *row) for n, row in zip(names, np.diag(noise**2), strict=False)],
                )
                run("data-import", signals, "--cov", covariance, "-o", first)
                continue
            with h5py.File(shutil.copy(first, paths[-1]), "r+") as file:
                file["data"][:], file["noise_covariance/matrix"][:] = values, np.diag(noise**2)
    return paths


def estimates(folder, *arguments):
    """By route, each draw's truth, estimate and interval; and what the tool said."""
    options = ["--estimate", "skull", "--steps", 5, "--each", folder / "each.tsv", "-o", folder / "calibration.h5"]
    said, found = run("calibrate", *arguments, *options).stderr, {}
    for row in csv.DictReader((folder / "each.tsv").read_text().splitlines(), delimiter="\t"):
        route, truth = re.search(r"(\w+)-([\d.]+)-\d+\.\w+$", row["file"]).groups()
        if row["tissue"] in ("skull", "compacta"):
            found.setdefault(route, []).append(
                [float(v) for v in (truth, row["conductivity"], row["lower"], row["upper"])]
            )
    return {route: np.array(values).T for route, values in found.items()}, said


def add_errors(report, case, found, most=None, least_held=None):
    truth, value, lower, upper = found
    for skull in SKULLS:
        report.add(
            case, f"{skull} S/m: median error, %", np.median(100 * abs(value / truth - 1)[truth == skull]), most=most
        )
    report.add(case, "largest error, %", 100 * abs(value / truth - 1).max())
    report.add(
        case, "intervals that hold the truth, %", 100 * np.mean((lower < truth) & (truth < upper)), least=least_held
    )


def study(report, work, name, inputs, truths, targets):
    """`truths` gives each skull's lead field of the true sources, and its impedances."""
    recordings, tables = [], []
    for skull, (field, impedances) in truths.items():
        recordings += write_recordings(work, field, skull)
        for draw in range(DRAWS):
            path = work / f"injection-{skull}-{draw}.tsv"
            tables += ["--injections", write_injections(path, impedances, ELECTRODES, [round(1e3 * skull), draw], SNR)]
    found, said = estimates(work, *inputs, *recordings, *tables)
    print(*dict.fromkeys(said.splitlines()), sep="\n", file=sys.stderr)
    for route, values in found.items():
        add_errors(report, f"{name}, {route}", values, *targets)
    return [path for path in recordings if path.name.startswith("cortex")]


def sources_file(folder, name, system, *columns):
    header = "x y z nx ny nz" if len(columns) == 2 else "x y z"
    return make(
        folder / f"{name}.h5",
        "sourcespace",
        system,
        "--points",
        table(folder / f"{name}.tsv", header, np.hstack(columns)),
    )


def in_spheres(report, folder, order=2):
    work = folder / "calibration-spheres"
    work.mkdir(exist_ok=True)
    sensors = sensor_file(work, "sensors", 92 * ELECTRODES, 110 * COILS)
    random = np.random.default_rng(0)
    places = unit(random.normal(size=(DRAWS, 3))) * random.uniform(50, 70, (DRAWS, 1))
    places[:, 2] = abs(places[:, 2])
    normals = unit(random.normal(size=(DRAWS, 3)))
    true_sources = table(work / "true.tsv", "x y z nx ny nz", np.c_[places, normals])

    def closed_form(skull):
        tissues = with_skull(work / f"tissues-{skull}.tsv", sphere_table(folder), skull)
        return make(
            work / f"exact-{round(1e3 * skull)}.h5",
            "stiffness-assemble",
            "--method",
            "sphere",
            "--spheres",
            RADII,
            "--tissues",
            tissues,
        )

    truths = {
        skull: (
            lead_field(closed_form(skull), sensors, true_sources),
            sphere_impedances((78, 80, 86, 92), (0.33, 1.79, skull, 0.43), ELECTRODES),
        )
        for skull in SKULLS
    }
    # Each true source lies in a flat patch of cortex, with vertices 2 mm apart.
    across = unit(np.cross(normals, random.normal(size=(DRAWS, 3))))
    patches = np.vstack(
        [places + u * across + v * np.cross(normals, across) for u in range(-4, 5, 2) for v in range(-4, 5, 2)]
    )
    if order == 2:
        system = quadratic_spheres(folder)
    else:
        system = make(folder / "surfaces.h5", "stiffness-assemble", sphere_mesh(folder, "surfaces"))
    cortex = sources_file(work, "cortex", system, patches, np.tile(normals, (25, 1)))
    recordings = study(report, work, f"spheres, order {order}", [system, sensors, cortex], truths, (3, 85))

    # Errors in the source alone, so by the closed form.
    exact, tilt = closed_form(0.01), np.radians(10)
    wrong = {
        "source 2 mm off": (places + 2 * unit(random.normal(size=places.shape)), normals),
        "source 10 degrees off": (places, np.cos(tilt) * normals + np.sin(tilt) * across),
        "no constraint": (places,),
    }
    for case, columns in wrong.items():
        found, said = estimates(work, exact, sensors, sources_file(work, "wrong", exact, *columns), *recordings)
        add_errors(report, f"spheres, {case}", found["cortex"])
    report.add("spheres, no constraint", "runs that call the answer weak", int("is weak" in said), least=1)


def mid_cortex(surfaces, scalp):
    """Points 1.2 mm above the white matter with their normals, 22 to 42 mm under the electrodes as in the spheres."""
    with h5py.File(surfaces) as file:
        corners = 1e3 * file["vertices"][:][file["triangles"][:][(file["sides"][:] == [1, 2]).all(1)]]
    normals = unit(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
    places = corners.mean(1) + 1.2 * normals
    depths = np.min([np.linalg.norm(places - point, axis=1) for point in scalp], axis=0)
    image = nibabel.load(DATA / "ernie" / "segmentation.nii.gz")
    voxels = np.rint(nibabel.affines.apply_affine(np.linalg.inv(image.affine), places)).astype(int)
    kept = (depths > 22) & (depths < 42) & (np.asarray(image.dataobj)[tuple(voxels.T)] == 2)
    return places[kept], normals[kept]


def in_ernie(report, folder):
    """Simulated on a mesh of size 1.7, and calibrated on one of the default size. Both kinds of bone conduct alike."""
    work, image = folder / "calibration-ernie", DATA / "ernie" / "segmentation.nii.gz"
    work.mkdir(exist_ok=True)
    tissues = {
        skull: with_skull(work / f"tissues-{skull}.tsv", DATA / "ernie" / "tissues.tsv", skull) for skull in SKULLS
    }
    surfaces = {
        size: make(
            work / f"surfaces-{10 * size:.0f}.h5", "segment2mesh", image, "--tissues", tissues[0.01], "--size", size
        )
        for size in (1.7, 2)
    }
    fine, default = (make(path.with_stem(f"{path.stem}-mesh"), "tetmesh", path) for path in surfaces.values())
    scalp = scalp_points(image, {"grey": [2], "scalp": [5]}, np.r_[ELECTRODES, COILS])
    sensors = sensor_file(work, "sensors", scalp[:80], scalp[80:] + 25 * COILS)

    places, normals = mid_cortex(surfaces[1.7], scalp[:80])
    chosen = np.random.default_rng(0).permutation(len(places))[:DRAWS]
    true_sources, truths = sources_file(work, "true", fine, places[chosen], normals[chosen]), {}
    for skull, path in tissues.items():
        name = f"truth-{round(1e3 * skull)}"
        system = make(work / f"{name}.h5", "stiffness-assemble", fine, "--tissues", path)
        transfer = make(
            work / f"{name}-transfer.h5", "transfer-matrix", system, sensors, "--keep", "all", "--tolerance", 1e-5
        )
        truths[skull] = (
            make(work / f"{name}-field.h5", "leadfield", system, transfer, true_sources),
            mesh_impedances(system, transfer),
        )
    near = np.min([np.linalg.norm(places - place, axis=1) for place in places[chosen]], axis=0) < 5
    system = make(work / "system.h5", "stiffness-assemble", default)
    study(
        report,
        work,
        "ernie",
        [system, sensors, sources_file(work, "cortex", system, places[near], normals[near])],
        truths,
        (7,),
    )
