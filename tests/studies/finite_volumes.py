"""Cook's (2008) tables 5.3 to 5.6, on his 1 mm voxels and against his reference at the bottom of the head."""

import h5py
import numpy as np
from anisotropy import cook_tissues
from common import even_directions, lead_field, make, run, table

# By the ratios of skull and brain, his relative errors in percent: radial and tangential at 73.6 mm, then at 46 mm.
HIS = {
    (10, 10): (19.34, 14.73, 6.72, 15.51),
    (1, 1): (2.91, 3.24, 1.86, 2.49),
    (10, 1): (6.01, 15.71, 9.78, 15.08),
    (1, 10): (4.62, 3.38, 2.81, 3.01),
    (5, 5): (8.58, 9.34, 5.68, 9.37),
    (5, 1): (4.80, 9.49, 5.64, 8.56),
    (1, 5): (3.14, 3.54, 3.32, 3.06),
    (2, 2): (3.66, 5.30, 3.16, 4.63),
    (2, 1): (3.55, 5.11, 3.05, 4.21),
    (1, 2): (2.68, 3.48, 2.21, 2.83),
}
DIPOLES = {
    f"{name} at {z} mm": (0, 0, z, *moment)
    for z in (73.6, 46)
    for name, moment in {"radial": (0, 0, 1), "tangential": (1, 0, 0)}.items()
}


def potentials(field):
    with h5py.File(field) as file:
        values = np.einsum("csk,sk->cs", file["gain"], file["sources/normal"])
    return values - values[-1]


def cook(report, folder):
    labels = make(folder / "cook-voxels.nii.gz", "headphantom", "--spheres", "80,86,92")
    plain = cook_tissues(folder / "cook-1-1.tsv", 1, 1)
    mesh = make(folder / "cook-voxels.h5", "segment2mesh", labels, "--tissues", plain, "--hex", 1)
    content = [(f"E{k}", *place) for k, place in enumerate(92 * np.r_[even_directions(199), [[0, 0, -1]]])]
    sensors = make(folder / "cook200.h5", "sensor-import", table(folder / "cook200.tsv", "name x y z", content))
    points = table(folder / "cook-four.tsv", "x y z nx ny nz", DIPOLES.values())
    sources = make(folder / "cook-voxels-four.h5", "sourcespace", mesh, "--points", points)
    system, transfer, field = (folder / f"fvm-{name}.h5" for name in ("system", "transfer", "field"))
    for (skull, brain), his in HIS.items():
        tissues = cook_tissues(folder / f"cook-{skull}-{brain}.tsv", skull, brain)
        centre = ["--centre", "0,0,0"] if skull * brain > 1 else []
        run("stiffness-assemble", mesh, "--method", "fvm", "--tissues", tissues, *centre, "-o", system)
        run("transfer-matrix", system, sensors, "--tolerance", 1e-3, "-o", transfer)
        run("leadfield", system, transfer, sources, "-o", field)
        spheres = ["--method", "sphere", "--spheres", "80,86,92", "--tissues", tissues]
        exact = make(tissues.with_name(f"{tissues.stem}-exact.h5"), "stiffness-assemble", *spheres)
        truth = potentials(lead_field(exact, sensors, points))
        errors = 100 * np.linalg.norm(potentials(field) - truth, axis=0) / np.linalg.norm(truth, axis=0)
        for name, error, most in zip(DIPOLES, errors, 1.25 * np.array(his), strict=True):
            report.add(f"fvm, skull 1:{skull}, brain {brain}:1", f"{name}: relative error, %", error, most=most)
    for path in (system, transfer):
        path.unlink()
