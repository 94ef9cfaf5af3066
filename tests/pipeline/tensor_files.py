"""Stores a field of world tensors as diffusion programs would."""

import nibabel
import numpy as np

# Rows and columns of the six components, as each program's manual lists them.
COMPONENTS = {"fsl": "xx xy xz yy yz zz", "mrtrix": "xx yy zz xy xz yz", "nifti": "xx yx yy zx zy zz"}


def voxel_centres(shape, affine):
    return nibabel.affines.apply_affine(affine, np.moveaxis(np.indices(shape), 0, -1))


def prolate(fibres, along, across):
    fibres = fibres / np.linalg.norm(fibres, axis=-1, keepdims=True)
    return across * np.eye(3) + (along - across) * fibres[..., :, None] * fibres[..., None, :]


def reordered(values, affine, codes):
    """The same voxels, stored along axes such as "LAS"."""
    orientations = nibabel.orientations
    change = orientations.ornt_transform(nibabel.io_orientation(affine), orientations.axcodes2ornt(codes))
    return orientations.apply_orientation(values, change), affine @ orientations.inv_ornt_aff(change, values.shape)


def stored_axes(affine, convention):
    """As rows, the world directions along which a convention gives components."""
    if convention == "mrtrix":
        return np.eye(3)
    axes = (affine[:3, :3] / np.linalg.norm(affine[:3, :3], axis=0)).T
    # FSL computes in radiological voxel order, into which it first mirrors a neurological image.
    return np.diag([-1, 1, 1]) @ axes if convention == "fsl" and np.linalg.det(affine) > 0 else axes


def save(path, values, affine):
    image = nibabel.Nifti1Image(np.asarray(values, np.float32), affine)
    if image.ndim == 5:
        image.header.set_intent("symmetric matrix", (3,))
    nibabel.save(image, path)
    return path


def write_tensors(path, tensors, affine, convention, codes="RAS", axes_of=None):
    tensors, affine = reordered(tensors, affine, codes)
    axes = stored_axes(affine, axes_of or convention)
    stored = np.einsum("ai,...ij,bj->...ab", axes, tensors, axes, optimize=True)
    frames = np.stack([stored[..., *map("xyz".index, pair)] for pair in COMPONENTS[convention].split()], axis=-1)
    return save(path, frames[:, :, :, None] if convention == "nifti" else frames, affine)


def write_directions(path, fibres, affine, convention, codes="RAS"):
    fibres, affine = reordered(fibres, affine, codes)
    return save(path, fibres @ stored_axes(affine, convention).T, affine)


def fractional_anisotropy(tensors):
    deviation = tensors - np.trace(tensors, axis1=-2, axis2=-1)[..., None, None] / 3 * np.eye(3)
    return np.sqrt(1.5) * np.linalg.norm(deviation, axis=(-2, -1)) / np.linalg.norm(tensors, axis=(-2, -1))
