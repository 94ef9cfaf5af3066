"""Potentials of injected currents, from a series and from a transfer matrix. Lengths are in mm."""

import h5py
import numpy as np
from harness import write_table
from numpy.polynomial.legendre import legval


def sphere_impedances(radii, conductivities, directions):
    """What each point electrode reads per ampere at each other, on concentric shells."""
    n = np.arange(1, 400)
    admittance = conductivities[0] * n
    for inner, outer, sigma in zip(radii, radii[1:], conductivities[1:], strict=False):
        decaying = (sigma * n - admittance) / (sigma * (n + 1) + admittance) * (inner / outer) ** (2 * n + 1)
        admittance = sigma * (n - (n + 1) * decaying) / (1 + decaying)
    cosines = np.clip(directions @ directions.T - np.eye(len(directions)), -1, 1)
    # The series of a ball of scalp converges slowly but has a closed form; what the shells add converges fast.
    half = np.sqrt((1 - cosines) / 2)
    ball = (1 / half - 2 - np.log(half + half**2)) / conductivities[-1]
    rest = legval(cosines, np.r_[0, (2 * n + 1) * (1 / admittance - 1 / (conductivities[-1] * n))])
    return (ball + rest) / (4e-3 * np.pi * radii[-1])


def mesh_impedances(system, transfer):
    """The same from a transfer matrix with all nodes, whose first channels are the electrodes."""
    with h5py.File(system) as head, h5py.File(transfer) as file:
        nodes, cells = head["nodes"][:], head["cells"][:]
        places = file["sensors/position"][:][file["channels/type"].asstr()[:] == "eeg"]
        potentials = file["transfer/value"][: len(places)]
    first_corners, readings = nodes[cells[:, 0]], []
    for place in places:
        near = cells[np.abs(first_corners - place).max(1) < 0.02]
        corners = np.concatenate([nodes[near], np.ones((len(near), 4, 1))], axis=2).swapaxes(1, 2)
        weights = np.linalg.inv(corners) @ np.r_[place, 1]
        inside = weights.min(1).argmax()
        readings.append(potentials[:, near[inside]] @ weights[inside])
    return np.array(readings)


def write_injections(path, impedances, directions, seed, snr=None):
    """Ten currents, each between a random electrode and the one farthest from it, whose sizes follow a half sine."""
    random = np.random.default_rng(seed)
    sources = random.permutation(len(directions))[:10]
    sinks = (directions[sources] @ directions.T).argmin(1)
    currents = 50 * np.sin(np.pi * np.arange(1, 11) / 11)
    potentials = 1e-6 * currents[:, None] * (impedances[:, sources] - impedances[:, sinks]).T
    potentials[np.arange(10), sources] = potentials[np.arange(10), sinks] = np.nan
    potentials -= np.nanmean(potentials, 1, keepdims=True)
    if snr:
        potentials += random.normal(size=potentials.shape) * np.sqrt(np.nanmean(potentials**2)) / snr
    header = " ".join(["source sink current_uA", *(f"E{k}" for k in range(len(directions)))])
    return write_table(
        path,
        header,
        [(f"E{a}", f"E{b}", i, *v) for a, b, i, v in zip(sources, sinks, currents, potentials, strict=True)],
    )
