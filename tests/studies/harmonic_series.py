"""The method expansion, in Nolte and Dassios's (2005) shells and in a smooth head."""

import numpy as np
from anisotropy import dipoles
from boundary_elements import LABELS, lead_field as of_subject
from common import compare, even_directions, lead_field, make, rows, run, table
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


def in_a_head(report, folder):
    """Shells around the labels of MNE's sample subject, against quadratic elements between the same shells."""
    points = table(folder / "sample-fewer.tsv", "x y z", np.loadtxt(sources(folder), skiprows=1)[:300])
    settings = LABELS | {"POINTS": points, "METHOD": "expansion", "SIZE": 3}
    field = of_subject(folder / "sample-expansion", settings)
    mesh, sensors = field.parents[1] / "mesh.h5", field.with_name("sensors.h5")
    system = make(folder / "sample-shells-cg.h5", "stiffness-assemble", mesh, "--order", 2)
    for row in rows(run("leadfield-compare", field, lead_field(system, sensors, points))):
        if row["measure"] in ("rdm", "lnmag"):
            for figure in list(row)[list(row).index("median") :]:
                report.add(f"expansion against cg, {row['type']}", f"{figure} {row['measure']}", float(row[figure]))
