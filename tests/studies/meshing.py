"""Real and damaged heads from their labels to a lead field, and how closely the meshes follow the labels."""

import csv
import io
import re
import shutil

import h5py
import nibabel
import numpy as np
from common import (
    DATA,
    compare,
    even_directions,
    lead_field,
    make,
    run,
    sphere_electrodes,
    sphere_sources,
    sphere_table,
    table,
)
from damage import damaged_head, to_lead_field
from meshes import labels_of, load, new_contacts, smallest_dihedral, volumes, voxel_volumes
from spheres import closed_form

DEFAULT_SIZE = 2
MOST_PERCENT = {"scalp": 3, "skull": 3, "grey": 3, "white": 3, "csf": 6}


def real_heads(folder):
    """Each head's labels and tissues."""
    for name in ("ernie", "colin27", "mne-sample"):
        yield name, DATA / name / "segmentation.nii.gz", DATA / name / "tissues.tsv"
    maps = sorted((DATA / "ants-probabilities").glob("c*.nii.gz"))
    yield "probability maps", make(folder / "maps.nii.gz", "mri2segment", *maps), "spm"
    subject = DATA / "freesurfer"
    surfaces = [word for path in sorted(subject.glob("sample_ecog_*_surface")) for word in ("--surface", path)]
    aseg = ["--aseg", subject / "aparc+aseg.mgz", *surfaces]
    yield "freesurfer", make(folder / "aseg.nii.gz", "mri2segment", *aseg), "spm"


def labels_by_role(tissues):
    roles = {}
    for row in csv.DictReader(io.StringIO(run("headinfo", "--tissues", tissues).stdout), delimiter="\t"):
        roles.setdefault(row["role"], []).append(int(row["label"]))
    return roles


def scalp_points(image, roles, directions):
    """Where rays from the middle of the brain leave the scalp."""
    volume = nibabel.load(image)
    voxels = np.asarray(volume.dataobj)
    brain, scalp = (
        nibabel.affines.apply_affine(volume.affine, np.argwhere(np.isin(voxels, roles[role])))
        for role in ("grey", "scalp")
    )
    scalp -= brain.mean(0)
    places = []
    for direction in directions:
        heights = scalp @ direction
        on_ray = np.einsum("ij,ij->i", scalp, scalp) - heights**2 < 4
        places.append(brain.mean(0) + heights[on_ray].max() * direction)
    return np.array(places)


def measure(work, said, roles, size):
    """The figures of one run of the chain, each with the most that it may be."""
    mesh, image = load(work / "mesh.h5"), labels_of(work / "surfaces.h5")
    with h5py.File(work / "leadfield.h5") as file:
        strengths = np.linalg.norm(file["gain"][:], axis=(0, 2))
    inner = [label for role in ("grey", "white", "csf") for label in roles[role]]
    leaks = new_contacts(mesh, image, inner, roles["scalp"] + roles.get("other", []), max(size, 2))
    figures = {
        "nodes": (len(mesh[0]), None),
        "% relabelled by cleaning": (float(re.search(r"relabelled ([\d.]+)%", said)[1]), 1),
        "sources with a gain that is zero or not finite": (int((~(strengths > 0) | ~np.isfinite(strengths)).sum()), 0),
        "new leaking nodes": (len(leaks), 0),
    }
    meshed, labelled = (np.r_[0, v, np.zeros(100)] for v in (volumes(*mesh), voxel_volumes(*image)))
    for role, most in MOST_PERCENT.items():
        change = abs(100 * (meshed[roles[role]].sum() / labelled[roles[role]].sum() - 1))
        figures[f"% change in the volume of {role}"] = (change, most if size <= DEFAULT_SIZE else None)
    return figures, smallest_dihedral(*mesh[:2])


def real(report, folder, sizes):
    work = folder / "meshing"
    for name, image, tissues in real_heads(folder):
        roles = labels_by_role(tissues)
        places = scalp_points(image, roles, even_directions(32)[:16])
        electrodes = table(folder / f"{name}-16.tsv", "name x y z", [(f"E{k}", *p) for k, p in enumerate(places)])
        for size in sizes:
            work.mkdir(exist_ok=True)
            figures, angle = measure(work, to_lead_field(work, image, tissues, [electrodes], size), roles, size)
            for figure, (value, most) in figures.items():
                report.add(f"{name}, size {size}", figure, value, most=most)
            report.add(f"{name}, size {size}", "smallest dihedral angle", angle, least=5)
            shutil.rmtree(work)


def real_at_default(report, folder):
    real(report, folder, [DEFAULT_SIZE])


def real_at_other_sizes(report, folder):
    real(report, folder, [2 * DEFAULT_SIZE, DEFAULT_SIZE / 2])


def damaged(report, folder):
    """Fifty heads, from twice the default size to half of it. Every tenth may have voxels down to 0.4 mm."""
    work = folder / "damaged"
    for size, seeds in {4: range(20), 3: range(20, 37), 2: range(37, 49), 1: [49]}.items():
        results = []
        for seed in seeds:
            work.mkdir(exist_ok=True)
            image, tissues, cap = damaged_head(work, seed, finest=0.4 if seed % 10 == 0 else 0.8)
            said = to_lead_field(work, image, tissues, [cap], size)
            results.append(measure(work, said, labels_by_role(tissues), size))
            shutil.rmtree(work)
        case = f"{len(results)} damaged heads, size {size}"
        for figure, (_, most) in results[0][0].items():
            report.add(case, f"most {figure}", max(figures[figure][0] for figures, _ in results), most=most)
        report.add(case, "smallest dihedral angle", min(angle for _, angle in results), least=5)


def node_shift(report, folder):
    """The four shells as 2 mm hexahedra, with sources out to eccentricity 0.9."""
    labels = make(folder / "spheres-2mm.nii.gz", "headphantom", "--spheres", "78,80,86,92", "--voxel", 2)
    electrodes, points = sphere_electrodes(folder), sphere_sources(folder, 0.9)
    exact = lead_field(closed_form(folder), electrodes, points)
    unshifted = {}
    for shift in (0, 0.3, 0.49):
        options = ["--tissues", sphere_table(folder), "--hex", 2, "--node-shift", shift]
        mesh = make(folder / f"shift-{100 * shift:.0f}-mesh.h5", "segment2mesh", labels, *options)
        system = make(folder / f"shift-{100 * shift:.0f}.h5", "stiffness-assemble", mesh)
        errors = compare(lead_field(system, electrodes, points), exact)
        for name in ("rdm", "lnmag"):
            value = np.median(abs(errors[name]))
            report.add(f"node shift {shift}", f"median |{name}|", value, most=unshifted.get(name))
            unshifted.setdefault(name, value)
