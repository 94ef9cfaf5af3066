"""Measures of a mesh that owe nothing to Headfield's own code. Lengths are in mm."""

import itertools

import h5py
import nibabel
import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree


def save(path, labels, affine):
    nibabel.Nifti1Image(labels, affine).to_filename(path)
    return path


def load(path):
    with h5py.File(path) as file:
        return file["nodes"][:] * 1e3, file["cells"][:], file["labels"][:]


def face_normals(nodes, cells, chunk=50_000):
    """For some cells at a time: six times their volumes, and the inward normals of three faces, not of length 1."""
    for first in range(0, len(cells), chunk):
        corners = nodes[cells[first : first + chunk].T]
        a, b, c = corners[1:] - corners[0]
        normals = np.cross(b, c), np.cross(c, a), np.cross(a, b)
        yield np.einsum("ij,ij->i", a, normals[0]), normals


def volumes(nodes, cells, labels):
    each = np.concatenate([six for six, _ in face_normals(nodes, cells)]) / 6
    assert each.min() > 0
    return np.bincount(labels, each)[1:]


def smallest_dihedral(nodes, cells):
    cosine = -1
    for _, three in face_normals(nodes, cells):
        normals = [n / np.linalg.norm(n, axis=1, keepdims=True) for n in (*three, -sum(three))]
        cosine = max(cosine, *(-np.einsum("ij,ij->i", a, b).min() for a, b in itertools.combinations(normals, 2)))
    return np.degrees(np.arccos(cosine))


def assert_one_conforming_piece(nodes, cells):
    faces = np.sort(cells[:, list(itertools.combinations(range(4), 3))].reshape(-1, 3))
    _, face, uses = np.unique(faces, axis=0, return_inverse=True, return_counts=True)
    assert uses.max() == 2
    incidence = coo_matrix((np.ones(face.size), (np.arange(face.size) // 4, face.ravel())))
    assert connected_components(incidence @ incidence.T)[0] == 1
    assert len(np.unique(cells)) == len(nodes)


def labels_of(surfaces):
    """The cleaned labels that surfaces.h5 carries, and their affine."""
    with h5py.File(surfaces) as file:
        return file["volume/labels"][:].T, np.diag([1e3, 1e3, 1e3, 1]) @ file["volume/affine"][:]


def voxel_volumes(voxels, affine):
    return np.bincount(voxels.ravel())[1:] * abs(np.linalg.det(affine))


def contact_nodes(nodes, cells, labels, inner, outer):
    """The nodes at which a label among `inner` meets one among `outer`."""
    met = np.zeros((2, len(nodes)), bool)
    for side, wanted in zip(met, (inner, outer), strict=True):
        side[cells[np.isin(labels, wanted)]] = True
    return nodes[met.all(0)]


def contact_corners(voxels, affine, inner, outer):
    """The same for the corners of voxels."""

    def touched(wanted):
        mask = np.pad(np.isin(voxels, wanted), 1)
        mask = mask[1:] | mask[:-1]
        mask = mask[:, 1:] | mask[:, :-1]
        return mask[:, :, 1:] | mask[:, :, :-1]

    return nibabel.affines.apply_affine(affine, np.argwhere(touched(inner) & touched(outer)) - 0.5)


def new_contacts(mesh, image, inner, outer, reach=2):
    """The mesh's contacts that are further than `reach` from any of the labels'."""
    found, known = contact_nodes(*mesh, inner, outer), contact_corners(*image, inner, outer)
    return found[cKDTree(known).query(found)[0] > reach] if len(known) and len(found) else found
