"""Vorwerk's (2016) study of which tissues matter, and the conventions of tensor files, both on one mesh of Ernie."""

import nibabel
import numpy as np
from common import DATA, compare, even_directions, lead_field, make, rows, run, table, unit
from scipy import ndimage
from tensor_files import prolate, write_tensors

ERNIE = DATA / "ernie"
WHITE, GREY = 1, 2


def ernie_mesh(folder):
    labels = [ERNIE / "segmentation.nii.gz", "--tissues", ERNIE / "tissues.tsv"]
    return make(folder / "ernie-tetrahedra.h5", "tetmesh", make(folder / "ernie-surfaces.h5", "segment2mesh", *labels))


def ernie_labels():
    image = nibabel.as_closest_canonical(nibabel.load(ERNIE / "segmentation.nii.gz"))
    return np.asarray(image.dataobj), image.affine


def white_matter_slopes(labels, affine):
    smooth = ndimage.gaussian_filter((labels == WHITE).astype(np.float32), 1.5)
    return np.stack(np.gradient(smooth), axis=-1) @ np.linalg.inv(affine[:3, :3]).astype(np.float32)


def fibre_field():
    """On 2 mm voxels, tensors of FA 0.5 along the direction in which the white matter's outline changes least."""
    labels, affine = ernie_labels()
    slopes = white_matter_slopes(labels, affine)[::2, ::2, ::2]
    structure = ndimage.gaussian_filter(slopes[..., :, None] * slopes[..., None, :], (2.5, 2.5, 2.5, 0, 0))
    near = ndimage.binary_dilation((labels == WHITE)[::2, ::2, ::2], iterations=3)
    tensors = np.zeros_like(structure)
    tensors[near] = prolate(np.linalg.eigh(structure[near])[1][..., 0], 1.15e-3, 0.49e-3)
    return tensors, affine @ np.diag([2, 2, 2, 1])


def with_fibres(folder, convention="fsl", codes="LAS"):
    path = folder / f"ernie-fibres-{convention}-{codes}.nii"
    if not path.exists():
        write_tensors(path, *fibre_field(), convention, codes)
    options = ["--tissues", "vorwerk-6", "--dti", path, "--dti-format", convention, "--dti-scaling", "mean"]
    return make(path.with_suffix(".h5"), "stiffness-assemble", ernie_mesh(folder), *options)


def cortical_dipoles(folder, count=3000):
    """Random voxels of grey matter beside the white, oriented normal to it."""
    labels, affine = ernie_labels()
    voxels = np.argwhere((labels == GREY) & ndimage.binary_dilation(labels == WHITE, iterations=2))
    voxels = np.random.default_rng(0).permutation(voxels)[:count]
    normals = -unit(white_matter_slopes(labels, affine)[tuple(voxels.T)])
    content = np.c_[nibabel.affines.apply_affine(affine, voxels), normals]
    return table(folder / "ernie-cortex.tsv", "x y z nx ny nz", content)


def helmet(folder, count=80):
    """Magnetometers 20 mm above the scalp, facing away from the brain's centre."""
    labels, affine = ernie_labels()
    centre = nibabel.affines.apply_affine(affine, np.argwhere(labels == WHITE).mean(0))
    content = []
    for direction in even_directions(round(count / 0.6))[:count]:
        ray = centre + np.arange(150)[:, None] * direction
        met = ndimage.map_coordinates(labels, nibabel.affines.apply_affine(np.linalg.inv(affine), ray).T, order=0)
        content.append((f"M{len(content)}", "meg", *ray[np.flatnonzero(met)[-1]] + 20 * direction, *direction))
    return table(folder / "ernie-helmet.tsv", "name type x y z nx ny nz", content)


def report_difference(report, case, tested, reference):
    found = rows(run("leadfield-compare", tested, reference, "--per-source"))
    for kind in ("eeg", "meg"):
        rdm, lnmag = (np.array([float(row[name]) for row in found if row["type"] == kind]) for name in ("rdm", "lnmag"))
        report.add(f"{case}, {kind.upper()}", "median RDM", np.median(rdm))
        report.add(f"{case}, {kind.upper()}", "95th percentile RDM", np.quantile(rdm, 0.95))
        for percent in (5, 95):
            report.add(f"{case}, {kind.upper()}", f"{percent}th percentile lnMAG", np.percentile(lnmag, percent))


def which_tissues_matter(report, folder):
    mesh, points = ernie_mesh(folder), cortical_dipoles(folder)
    sensors = make(folder / "ernie-eeg-meg.h5", "sensor-import", ERNIE / "electrodes.csv", helmet(folder))

    def assembled(name, compartments, *options):
        return make(folder / f"ernie-{name}.h5", "stiffness-assemble", mesh, "--tissues", compartments, *options)

    systems = {f"{n}C": assembled(f"{n}c", f"vorwerk-{n}") for n in (3, 4, 5, 6)}
    systems["6CA"] = with_fibres(folder)
    systems["5CS"] = assembled("5cs", "vorwerk-5", "--skull-anisotropy", 10)
    fields = {name: lead_field(system, sensors, points) for name, system in systems.items()}
    steps = {
        "CSF": ("4C", "3C"),
        "grey and white": ("5C", "4C"),
        "spongy bone": ("6C", "5C"),
        "white matter anisotropy": ("6CA", "6C"),
        "skull anisotropy": ("5CS", "5C"),
    }
    for step, (detailed, plain) in steps.items():
        report_difference(report, f"adding {step}", fields[detailed], fields[plain])
    for name in ("3C", "4C", "5C"):
        report_difference(report, f"{name} against 6CA", fields[name], fields["6CA"])


def tensor_conventions(report, folder):
    lines = [line.split(",") for line in (ERNIE / "electrodes.csv").read_text().splitlines()]
    electrodes = [(line[4], *line[1:4]) for line in lines if line[0] == "Electrode"][::5]
    sensors = make(folder / "ernie-few.h5", "sensor-import", table(folder / "ernie-few.tsv", "name x y z", electrodes))
    points = cortical_dipoles(folder)
    reference = lead_field(with_fibres(folder), sensors, points)
    for convention, codes in (("fsl", "RAS"), ("mrtrix", "PIL"), ("nifti", "SLP")):
        found = compare(lead_field(with_fibres(folder, convention, codes), sensors, points), reference)
        report.add(f"{convention} in {codes} against fsl in LAS", "max relative error", found["re"].max(), most=1e-5)
