"""The heads and recordings of the shared test data, at default settings."""

import bem_forward
import h5py
import mne
import numpy as np
from common import DATA, call, make, pipeline, table

SAMPLE = DATA / "mne-sample"
SURFACES = [SAMPLE / f"{name}.surf" for name in ("inner_skull", "outer_skull", "outer_skin")]

# MNE 1.3's fits in the head frame, from MEG alone and a BEM on the three surfaces.
MNE_FITS = {
    "visual": ("Right visual", 91.6, (-16.3, -56.4, 62.0)),
    "auditory": ("Right Auditory", 88.2, (-64.6, -2.5, 57.7)),
}


def run_pipeline(subject, head):
    """Runs each fit from MEG alone, and one more with all channels. Gives the folder of results."""
    settings = head | {
        "SENSORS": SAMPLE / "sample-ave.fif.gz",
        "TRANS": SAMPLE / "sample-trans.fif",
        "RECORDING": SAMPLE / "sample-ave.fif.gz",
        "COV": SAMPLE / "sample-cov.fif",
        "BASELINE": ":0",
        "RECORDINGS": " ".join([*MNE_FITS, "both"]),
        "both.CONDITION": "Right Auditory",
        "both.TIME": "70:110",
    }
    for name, (condition, time, _) in MNE_FITS.items():
        settings |= {f"{name}.CONDITION": condition, f"{name}.TIME": time, f"{name}.PICK": "meg"}
    return pipeline(subject, settings)


def report_fits(report, case, derived, most_mm):
    to_head = np.linalg.inv(
        mne.transforms._ensure_trans(mne.read_trans(SAMPLE / "sample-trans.fif"), "head", "mri")["trans"]
    )
    for name, (condition, _, theirs) in MNE_FITS.items():
        fit = np.genfromtxt(derived / name / "dipoles.tsv", names=True, delimiter="\t", dtype=None, encoding="utf-8")
        ours = 1e3 * mne.transforms.apply_trans(
            to_head, np.array([fit[axis] for axis in ("x_mm", "y_mm", "z_mm")]) / 1e3
        )
        report.add(case, f"{condition}: mm from MNE's fit", np.linalg.norm(ours - theirs), most=most_mm)
        report.add(case, f"{condition}: goodness of fit, %", float(fit["gof_percent"]))
    with h5py.File(derived / "both" / "leadfield.h5") as file:
        report.add(case, "channels", len(file["gain"]), least=366)
    assert (derived / "both" / "music.h5").exists()


def bem_solution(path):
    """MNE's three-shell BEM, which takes minutes and so is kept."""
    if path.exists():
        return mne.read_bem_solution(path)
    solution = mne.make_bem_solution(bem_forward.bem_surfaces(SAMPLE))
    mne.write_bem_solution(path, solution)
    return solution


def bem_gain(solution, positions):
    """Each channel's gain, as sources x 3 along the axes of the MRI."""
    forward = bem_forward.forward(SAMPLE, solution, positions)
    gain = forward["sol"]["data"].reshape(-1, len(positions), 3) @ forward["mri_head_t"]["trans"][:3, :3]
    return dict(zip(forward["sol"]["row_names"], gain, strict=True))


def report_bem(report, case, derived):
    with h5py.File(derived / "both" / "leadfield.h5") as file:
        positions, ours = file["sources/position"][:], file["gain"][:]
        names, units = (file[f"channels/{key}"].asstr()[:] for key in ("name", "unit"))
    vertices, triangles = mne.read_surface(SURFACES[0])
    skull = mne.surface.complete_surface_info({"rr": vertices / 1e3, "tris": triangles})
    picked = np.random.default_rng(0).permutation(len(positions))[:1500]
    nearest = mne.surface._project_onto_surface(positions[picked], skull, project_rrs=True)[2]
    picked = picked[np.linalg.norm(nearest - positions[picked], axis=1) >= 0.006]
    by_name = bem_gain(bem_solution(derived.parent / "mne-bem-sol.fif"), positions[picked])
    orientations = np.random.default_rng(1).normal(size=(len(picked), 3))
    both = [
        np.einsum("csk,sk->cs", gain, orientations) for gain in (ours[:, picked], np.array([by_name[n] for n in names]))
    ]
    for unit, kind in {"V": "EEG", "T": "magnetometers", "T/m": "gradiometers"}.items():
        a, b = (gain[units == unit] - (gain[units == unit].mean(0) if unit == "V" else 0) for gain in both)
        size_a, size_b = np.linalg.norm(a, axis=0), np.linalg.norm(b, axis=0)
        rdm = np.linalg.norm(a / size_a - b / size_b, axis=0)
        report.add(case, f"{kind} against MNE's BEM: median RDM", np.median(rdm), most=0.015)
        report.add(case, f"{kind} against MNE's BEM: 95th percentile RDM", np.quantile(rdm, 0.95))
        report.add(case, f"{kind} against MNE's BEM: median lnMAG", np.median(np.log(size_a / size_b)))


def sample_labels(report, folder):
    head = {"SEGMENTATION": SAMPLE / "segmentation.nii.gz", "TISSUES": SAMPLE / "tissues.tsv"}
    report_fits(report, "mne-sample, labels", run_pipeline(folder / "sample-labels", head), 10)


def dipoles_in_head_frame(path):
    with h5py.File(path) as file:
        steps = file["sensors/transforms"]
        known = zip(steps["from"].asstr(), steps["to"].asstr(), steps["matrix"], strict=True)
        to_world = next(matrix for start, end, matrix in known if (start, end) == ("head", "world"))
    fits = np.genfromtxt(path.with_suffix(".tsv"), names=True, delimiter="\t", dtype=None, encoding="utf-8")
    world = np.column_stack([fits[f"{axis}_mm"] for axis in "xyz"])
    return 1e3 * mne.transforms.apply_trans(np.linalg.inv(to_world), world / 1e3)


def sample_frames(report, folder):
    """The same voxels in surface RAS and in scanner RAS, each meshed into tetrahedra of the default size."""
    case, scanner = "mne-sample, two frames", SAMPLE / "segmentation-scanner.mgz"
    head = {"SEGMENTATION": SAMPLE / "segmentation.nii.gz", "TISSUES": SAMPLE / "tissues.tsv"}
    first = run_pipeline(folder / "sample-labels", head)
    second = run_pipeline(folder / "sample-scanner", head | {"SEGMENTATION": scanner, "MRI": scanner})
    for name in [*MNE_FITS, "both"]:
        a, b = (dipoles_in_head_frame(derived / name / "dipoles.h5") for derived in (first, second))
        report.add(case, f"{name}: largest mm between the fits", np.linalg.norm(a - b, axis=1).max(), most=1)
    sensors = [SAMPLE / "sample-ave.fif.gz", "--trans", SAMPLE / "sample-trans.fif"]
    result = call("sensor-import", *sensors, second / "mesh.h5", "-o", folder / "sample-offset-left-out.h5")
    stopped = result.returncode == 2 and "surface RAS" in result.stderr and "--mri" in result.stderr
    report.add(case, "runs without --mri that stop and name the offset", int(stopped), least=1)


def sample_surfaces(report, folder):
    mne.set_log_level("ERROR")
    head = {"SURFACES": " ".join(map(str, SURFACES)), "TISSUES": SAMPLE / "tissues-3-shell.tsv"}
    derived = run_pipeline(folder / "sample-surfaces", head)
    report_fits(report, "mne-sample, surfaces", derived, 4)
    report_bem(report, "mne-sample, surfaces", derived)


def colin_electrodes(folder):
    lines = (DATA / "colin27" / "standard_1020.elc").read_text().splitlines()
    places = [line.split() for line in lines[lines.index("Positions") + 1 : lines.index("Labels")]]
    content = [(name, *place) for name, place in zip(lines[lines.index("Labels") + 1 :], places, strict=False)]
    return table(folder / "colin27-electrodes.tsv", "name x y z", content[3:])


def tetrahedra_and_hexahedra(report, folder):
    for name, electrodes in {"ernie": DATA / "ernie" / "electrodes.csv", "colin27": colin_electrodes(folder)}.items():
        labels = [DATA / name / "segmentation.nii.gz", "--tissues", DATA / name / "tissues.tsv"]
        sensors = make(folder / f"{name}-sensors.h5", "sensor-import", electrodes)
        meshes = {
            "tetrahedra": ["tetmesh", make(folder / f"{name}-surfaces.h5", "segment2mesh", *labels)],
            "hexahedra": ["segment2mesh", *labels, "--hex", 2],
        }
        fields = []
        for shape, command in meshes.items():
            stem = f"{name}-{shape}"
            system = make(folder / f"{stem}-system.h5", "stiffness-assemble", make(folder / f"{stem}.h5", *command))
            sources = make(folder / f"{stem}-sources.h5", "sourcespace", system, "--grid", 4)
            transfer = make(folder / f"{stem}-transfer.h5", "transfer-matrix", system, sensors)
            with h5py.File(make(folder / f"{stem}-leadfield.h5", "leadfield", system, sources, transfer)) as file:
                gain, places = file["gain"][:], np.rint(250 * file["sources/position"][:]).astype(int)
            with h5py.File(system) as file:
                report.add(f"{name}, {shape}", "nodes", len(file["nodes"]))
            report.add(f"{name}, {shape}", "sources", gain.shape[1])
            report.add(f"{name}, {shape}", "gains that are not finite", int((~np.isfinite(gain)).sum()), most=0)
            fields.append(
                {tuple(place): g / np.linalg.norm(g) for place, g in zip(places, gain.swapaxes(0, 1), strict=True)}
            )
        rdm = [np.linalg.norm(fields[0][place] - fields[1][place]) for place in fields[0].keys() & fields[1].keys()]
        report.add(name, "tetrahedra against hexahedra: median RDM", np.median(rdm))
