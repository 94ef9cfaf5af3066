"""True heads drawn from the default priors, with sources in them. The inverted model knows none of the draws."""

import csv

import h5py
import numpy as np
from common import DATA, even_directions, make, run, table, unit
from injections import mesh_impedances
from meshing import scalp_points
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.transform import Rotation

HEADS, DIPOLES, PATCHES = 20, 25, 3
ELECTRODES, COILS = even_directions(110)[:76], even_directions(170)[:102]
NAMES = [f"E{k}" for k in range(76)] + [f"M{k}" for k in range(102)]
PICKS = {"eeg": slice(0, 76), "meg": slice(76, None), "eeg+meg": slice(None)}
NOISE = np.repeat([0.5e-6, 20e-15], [76, 102])
TISSUES = DATA / "ernie/tissues.tsv"


def labels_of(name):
    return DATA / ("ernie/segmentation.nii.gz" if name == "ernie" else f"whole-head-labels/{name}.nii.gz")


def sensors_at(path, places, normals):
    kinds = ["eeg"] * 76 + ["meg"] * 102
    content = [(*row[:2], *row[2], *row[3]) for row in zip(NAMES, kinds, places, normals, strict=True)]
    return make(path, "sensor-import", table(path.with_suffix(".tsv"), "name type x y z nx ny nz", content))


def mesh_of(work, name, labels, tissues, *options):
    surfaces = make(work / f"{name}-surfaces.h5", "segment2mesh", labels, "--tissues", tissues, *options)
    return make(work / f"{name}-mesh.h5", "tetmesh", surfaces)


class Cortex:
    """A source space's places in mm, its normals and areas, and the distances along it."""

    def __init__(self, path):
        self.path, triangles, areas = path, [], []
        with h5py.File(path) as file:
            self.places, self.normals = 1e3 * file["sources/position"][:], file["sources/normal"][:]
            for number in range(len(file["sources/surfaces/hemisphere"])):
                group = file[f"sources/surfaces/{number}"]
                own = np.flatnonzero(file["sources/surface"][:] == number)
                source_at = np.full(len(group["vertices"]), -1)
                source_at[file["sources/vertex"][:][own]] = own
                triangles.append(source_at[group["source_triangles"][:]])
                a, b, c = np.moveaxis(100 * group["vertices"][:][group["triangles"][:]], 1, 0)
                areas.append(np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2)
        triangles = np.vstack(triangles)
        edges = np.unique(np.sort(triangles[(triangles >= 0).all(1)][:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
        lengths = np.linalg.norm(self.places[edges[:, 0]] - self.places[edges[:, 1]], axis=1)
        self.graph = sparse.csr_matrix((lengths + 1e-6, edges.T), shape=(len(self.places),) * 2)
        self.area_each = sum(areas) / len(self.places)

    def patch(self, centre, area_cm2):
        return np.argsort(dijkstra(self.graph, False, centre, limit=80))[: round(area_cm2 / self.area_each)]


class Subject:
    """The model that is inverted has the table's conductivities and the nominal sensors, on a mesh of its own."""

    def __init__(self, folder, name):
        self.name, self.labels, self.work = name, labels_of(name), folder / f"drawn-{name}"
        self.work.mkdir(exist_ok=True)
        if not (kept := self.work / "scalp.npy").exists():
            np.save(kept, scalp_points(self.labels, {"grey": [2], "scalp": [5]}, np.r_[ELECTRODES, COILS]))
        self.normals = np.r_[ELECTRODES, COILS]
        self.places = np.load(kept) + np.r_[0 * ELECTRODES, 25 * COILS]
        self.sensors = sensors_at(self.work / "sensors.h5", self.places, self.normals)
        self.true_mesh = mesh_of(self.work, "true", self.labels, TISSUES, "--size", 2.8)
        self.cortex = Cortex(self.sources("true-cortex", self.true_mesh, "--cortex", self.labels, "--spacing", 3))
        self.depths = np.min([np.linalg.norm(self.cortex.places - p, axis=1) for p in self.places[:76]], axis=0)

    def sources(self, name, *arguments):
        return make(self.work / f"{name}.h5", "sourcespace", *arguments)

    def model(self, labels=None, tissues=TISSUES):
        """Its system and transfer files, on linear elements of the default size."""
        name = "model" if labels is None else "t1"
        mesh = mesh_of(self.work, name, labels or self.labels, tissues)
        system = make(self.work / f"{name}-system.h5", "stiffness-assemble", mesh)
        return system, make(
            self.work / f"{name}-transfer.h5", "transfer-matrix", system, self.sensors, "--tolerance", 1e-5
        )

    def lead_field(self, model, name, *sources):
        return make(self.work / f"{name}-field.h5", "leadfield", *model, self.sources(name, model[0], *sources))

    def draw(self, number):
        """Dipoles lie anywhere in the cortex and point anywhere, but for the first three, which suit a calibration."""
        kept = self.work / f"draw-{number}.npz"
        if kept.exists() and kept.stat().st_mtime > self.true_mesh.stat().st_mtime:
            return dict(np.load(kept))
        random, cortex = np.random.default_rng([number, len(self.name)]), self.cortex
        factors = dict(zip(("skull", "scalp", "grey"), np.exp(random.normal(0, [0.45, 0.2, 0.2])), strict=True))
        content = [
            (row["label"], row["name"], row["role"], float(row["conductivity"]) * factors.get(row["role"], 1))
            for row in csv.DictReader(TISSUES.read_text().splitlines(), delimiter="\t")
        ]
        turn, centre = Rotation.from_rotvec(np.radians(random.normal(0, 1.2, 3))), cortex.places.mean(0)
        places = turn.apply(self.places - centre) + centre + random.normal(0, 1.5, 3)
        places[:76] += random.normal(0, 1.5, (76, 3))
        shallow = np.flatnonzero((self.depths > 22) & (self.depths < 42))
        dipoles = np.r_[random.choice(shallow, 3), random.choice(len(cortex.places), DIPOLES - 3)]
        directions = np.r_[cortex.normals[dipoles[:3]], unit(random.normal(size=(DIPOLES - 3, 3)))]
        areas, centres = random.uniform(3, 30, PATCHES), random.choice(np.flatnonzero(self.depths < 50), PATCHES)
        patches = [cortex.patch(*one) for one in zip(centres, areas, strict=True)]
        points = np.r_[dipoles, np.concatenate(patches)]

        system, transfer, field = (self.work / f"draw-{part}.h5" for part in ("system", "transfer", "field"))
        tissues = table(self.work / "draw.tsv", "label name role conductivity", content)
        run("stiffness-assemble", self.true_mesh, "--tissues", tissues, "-o", system)
        sensors = sensors_at(self.work / "draw-sensors.h5", places, turn.apply(self.normals))
        run("transfer-matrix", system, sensors, "--tolerance", 1e-4, "--keep", "all", "-o", transfer)
        run("leadfield", system, transfer, cortex_part(cortex, points, self.work / "draw-sources.h5"), "-o", field)
        with h5py.File(field) as file:
            gains = file["gain"][:]
        along = np.einsum("csk,sk->sc", gains, np.r_[directions, cortex.normals[points[DIPOLES:]]])
        ends = DIPOLES + np.cumsum([0, *map(len, patches)])
        found = {
            "skull": factors["skull"],
            "places": cortex.places[dipoles],
            "directions": directions,
            "dipoles": along[:DIPOLES],
            "patches": np.array([along[a:b].sum(0) for a, b in zip(ends, ends[1:], strict=False)]),
            "members": np.array([np.isin(np.arange(len(cortex.places)), patch) for patch in patches]),
            "impedances": mesh_impedances(system, transfer) if self.name == "ernie" else 0,
        }
        np.savez(kept, **found)
        return found

    def draws(self, key):
        return np.concatenate([np.atleast_1d(self.draw(number)[key]) for number in range(HEADS)])


def cortex_part(cortex, chosen, path):
    """A file of some of its sources, which are in the grey matter already."""
    with h5py.File(cortex.path) as whole, h5py.File(path, "w") as part:
        part.attrs.update(whole.attrs)
        for name in whole:
            whole.copy(name, part)
        for name in ("surfaces", "surface", "vertex", "normal", "position"):
            del part[f"sources/{name}"]
        part["sources/position"] = cortex.places[chosen] / 1e3
        part["sources/position"].attrs.update(whole["sources/position"].attrs)
    return path


def recording(path, topographies, snrs, pick, seed):
    """A sample for each topography, whose RMS is its SNR times the noise's. Also gives the factors that made it so."""
    rows = PICKS[pick]
    names, noise, clean = NAMES[rows], NOISE[rows], topographies[:, rows]
    factors = snrs / np.sqrt(np.mean((clean / noise) ** 2, axis=1))
    values = factors[:, None] * clean + noise * np.random.default_rng(seed).normal(size=clean.shape)
    samples = table(path.with_suffix(".tsv"), " ".join(["time_ms", *names]), np.c_[np.arange(len(values)), values])
    covariance = [(name, *row) for name, row in zip(names, np.diag(noise**2), strict=True)]
    covariance = table(path.with_name(f"noise-{pick}.tsv"), " ".join(["name", *names]), covariance)
    return make(path, "data-import", samples, "--cov", covariance), factors
