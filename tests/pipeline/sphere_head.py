"""Closed-form heads, built through the executables."""

import h5py
import numpy as np
from harness import made, rows, run, write_table

RADII = (78, 80, 86, 92)
CONDUCTIVITIES = (0.33, 1.79, 0.01, 0.43)


def directions(count, seed):
    vectors = np.random.default_rng(seed).normal(size=(count, 3))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def read(path, name):
    with h5py.File(path) as file:
        dataset = file[name]
        return dataset.asstr()[:] if h5py.check_string_dtype(dataset.dtype) else dataset[:]


def electrode_rows(positions):
    return [(f"E{i}", "eeg", *p, 0, 0, 1) for i, p in enumerate(positions)]


def magnetometer_rows(positions, normals):
    return [(f"M{i}", "meg", *p, *n) for i, (p, n) in enumerate(zip(positions, normals, strict=True))]


class SphereHead:
    """Concentric shells and the files made from them, in one folder. Lengths are in mm."""

    def __init__(self, folder, radii=RADII, radial=CONDUCTIVITIES, tangential=None, centre=(0, 0, 0)):
        folder.mkdir(exist_ok=True)
        self.folder = folder
        self.system, self.transfer = folder / "system.h5", folder / "transfer.h5"
        roles = ["brain", *["csf"] * (len(radii) - 3), "skull", "scalp"]
        shells = zip(range(1, len(radii) + 1), roles, roles, radial, tangential or radial, strict=True)
        tissues = write_table(folder / "tissues.tsv", "label name role conductivity tangential", shells)
        geometry = ["--spheres", ",".join(map(str, radii)), "--centre=" + ",".join(map(str, centre))]
        run("stiffness-assemble", "--method", "sphere", *geometry, "--tissues", tissues, "-o", self.system)

    def place(self, sensors, *options):
        """Takes a sensor file, or the rows of a sensor table."""
        if isinstance(sensors, list):
            sensors = write_table(self.folder / "sensors.tsv", "name type x y z nx ny nz", sensors)
        run("sensor-import", sensors, *options, "-o", self.folder / "sensors.h5")
        run("transfer-matrix", self.system, self.folder / "sensors.h5", "-o", self.transfer)
        return self

    def lead_field(self, sources, name="leadfield.h5"):
        """Takes a grid's spacing, or rows of three or six numbers."""
        if np.isscalar(sources):
            choice = ["--grid", sources]
        else:
            header = " ".join(["x", "y", "z", "nx", "ny", "nz"][: len(sources[0])])
            choice = ["--points", write_table(self.folder / "points.tsv", header, sources)]
        run("sourcespace", self.system, *choice, "-o", self.folder / "sources.h5")
        run("leadfield", self.system, self.folder / "sources.h5", self.transfer, "-o", self.folder / name)
        return self.folder / name


def median_errors(system, exact, models):
    """Source models x sensor types, for the sensors and points beside the closed form's lead field."""
    folder, errors = exact.parent, []
    keep = ["--keep", "all"] * ("subtraction" in models)
    transfer = made(folder / "t.h5", "transfer-matrix", system, folder / "sensors.h5", "--tolerance", 1e-4, *keep)
    sources = made(folder / "s.h5", "sourcespace", system, "--points", folder / "points.tsv")
    for model in models:
        field = made(folder / "f.h5", "leadfield", system, transfer, sources, "--source-model", model)
        errors.append(
            [float(r["median"]) for r in rows(run("leadfield-compare", field, exact)) if r["measure"] == "re"]
        )
    return np.array(errors)
