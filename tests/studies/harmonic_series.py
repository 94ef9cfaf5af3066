"""The method expansion, in Nolte and Dassios's (2005) shells and in a smooth head."""

import itertools

import h5py
import numpy as np
from anisotropy import dipoles
from boundary_elements import HELMET, LABELS
from common import compare, even_directions, lead_field, make, rows, run, table, unit
from scipy.spatial import ConvexHull
from pipeline_race import sources
from plots import Plot

RADII = "87,92,100"


def shells(folder):
    """The system, its tissues, and 58 electrodes on the upper half."""
    make(folder / "nolte.nii", "headphantom", "--spheres", RADII, "--surfaces", folder / "nolte", "--edge", 4)
    content = [(1, "brain", "brain", 0.33), (2, "skull", "skull", 0.33 * 0.0125), (3, "scalp", "scalp", 0.33)]
    tissues = table(folder / "nolte.tsv", "label name role conductivity", content)
    surfaces = [folder / f"nolte{k}.off" for k in (1, 2, 3)]
    system = make(folder / "nolte.h5", "stiffness-assemble", "--method", "expansion", *surfaces, "--tissues", tissues)
    cap = table(
        folder / "eeg58.tsv", "name x y z", [(f"E{k}", *p) for k, p in enumerate(100 * even_directions(116)[:58])]
    )
    return system, tissues, make(folder / "eeg58.h5", "sensor-import", cap)


def in_spheres(report, folder):
    system, tissues, sensors = shells(folder)
    spheres = ["--method", "sphere", "--spheres", RADII, "--tissues", tissues]
    exact = make(folder / "nolte-exact.h5", "stiffness-assemble", *spheres)
    plot = Plot(folder, "expansion", "expansion in three shells")
    # The last are as near the inner surface as its flat triangles allow.
    for radius in (20, 44, 70, 80, 85, 86.9):
        points = dipoles(folder, f"nolte-{radius}", [radius])
        errors = compare(lead_field(system, sensors, points), lead_field(exact, sensors, points))
        report.add(f"expansion, at {radius} mm", "median relative error", np.median(errors["re"]))
        report.add(f"expansion, at {radius} mm", "largest relative error", errors["re"].max(), most=0.001)
        plot.add("expansion", radius / 87, errors)


def smooth_head(folder, degree=8):
    """Shells around the labels of MNE's sample subject, whose radii are cut to a series of spherical harmonics."""
    mesh = make(
        folder / "sample-shells.h5",
        "segment2mesh",
        LABELS["SEGMENTATION"],
        "--tissues",
        LABELS["TISSUES"],
        "--shells",
        5,
    )
    with h5py.File(mesh) as file:
        nodes, cells, labels = 1e3 * file["nodes"][:], file["cells"][:], file["labels"][:]
    brain, skull, scalp = (np.unique(cells[labels == label]) for label in np.unique(labels))
    faces = np.sort(cells[:, list(itertools.combinations(range(4), 3))].reshape(-1, 3))
    faces, counts = np.unique(faces, axis=0, return_counts=True)
    vertices = np.intersect1d(brain, skull), np.intersect1d(skull, scalp), np.unique(faces[counts == 1])
    centre, directions = nodes[vertices[0]].mean(0), even_directions(12_000)
    powers = [p for p in itertools.product(range(degree + 1), repeat=3) if sum(p) in (degree - 1, degree)]

    def polynomials(points):
        return np.prod(points[:, None] ** np.array(powers), axis=2)

    triangles = ConvexHull(directions).simplices
    for k, own in enumerate(vertices):
        offsets = nodes[own] - centre
        series = np.linalg.lstsq(polynomials(unit(offsets)), np.linalg.norm(offsets, axis=1), rcond=None)[0]
        path = folder / f"smooth{k}.off"
        points = centre + (polynomials(directions) @ series)[:, None] * directions
        lines = [["OFF"], [len(points), len(triangles), 0], *points, *([3, *triangle] for triangle in triangles)]
        path.write_text("".join(" ".join(map(str, line)) + "\n" for line in lines))
        yield path


def in_a_head(report, folder):
    """Against quadratic elements; for MEG also with a skull that insulates, where the single shell is exact."""
    surfaces = list(smooth_head(folder))
    points = table(folder / "sample-fewer.tsv", "x y z", np.loadtxt(sources(folder), skiprows=1)[:300])
    sensors = make(folder / "sample-366.h5", "sensor-import", HELMET["SENSORS"], "--trans", HELMET["TRANS"])

    def tissues(skull):
        content = [(1, "brain", "brain", 0.33), (2, "skull", "skull", skull), (3, "scalp", "scalp", 0.43)]
        return ["--tissues", table(folder / f"smooth-{skull}.tsv", "label name role conductivity", content)]

    mesh = make(folder / "smooth-mesh.h5", "tetmesh", *surfaces, *tissues(0.01), "--size", 5)
    field = lead_field(
        make(folder / "smooth.h5", "stiffness-assemble", "--method", "expansion", *surfaces, *tissues(0.01)),
        sensors,
        points,
    )
    for skull in (0.01, 1e-5):
        system = make(folder / f"smooth-cg-{skull}.h5", "stiffness-assemble", mesh, "--order", 2, *tissues(skull))
        for row in rows(run("leadfield-compare", field, lead_field(system, sensors, points))):
            if row["measure"] == "re" and (skull == 0.01 or row["type"] == "meg"):
                case = f"expansion against cg, skull {skull} S/m, {row['channels']} {row['type']} channels"
                for figure in ("median", "p95", "max"):
                    report.add(case, f"{figure} relative error", float(row[figure]))
