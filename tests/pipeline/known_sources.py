"""Sources simulated in closed form, to be found again on finite elements. Lengths are in mm."""

import h5py
import numpy as np
from harness import rows, run, write_table
from sphere_head import directions, electrode_rows, magnetometer_rows, read

COLUMNS = "x y z qx qy qz waveform latency width frequency"


def cap_directions(count, lowest):
    """Spread evenly from the top down to a height of `lowest`."""
    z = 1 - (1 - lowest) * (np.arange(count) + 0.5) / count
    azimuth = np.pi * (3 - np.sqrt(5)) * np.arange(count)
    return np.c_[np.sqrt(1 - z * z) * np.cos(azimuth), np.sqrt(1 - z * z) * np.sin(azimuth), z]


ELECTRODES = electrode_rows(92 * cap_directions(80, -0.5))
MAGNETOMETERS = magnetometer_rows(110 * cap_directions(150, -0.3), cap_directions(150, -0.3))


def vectors(result, pattern="{}_mm"):
    return np.array([[float(row[pattern.format(axis)]) for axis in "xyz"] for row in rows(result)])


def misses(found, truth):
    """For each true position, the distance to the nearest one found."""
    return np.linalg.norm(np.asarray(found)[:, None] - truth, axis=2).min(0)


def random_sources(count, seed):
    """Positions 50 to 70 mm from the centre, in the upper half and at least 30 mm apart; and unit moments."""
    random = np.random.default_rng(seed)
    while True:
        positions = directions(count, random.integers(2**31)) * random.uniform(50, 70, (count, 1))
        positions[:, 2] = abs(positions[:, 2])
        if (np.linalg.norm(positions[:, None] - positions, axis=2) + 30 * np.eye(count)).min() >= 30:
            return positions, directions(count, random.integers(2**31))


def simulate(exact, path, dipoles, *options):
    """`exact` is a system and its transfer file. A dipole is the first cells of a row of COLUMNS."""
    table = write_table(
        path.with_suffix(".tsv"), COLUMNS, [(*dipole, *["-"] * (10 - len(dipole))) for dipole in dipoles]
    )
    run("dipolesim", *exact, "--dipoles", table, *options, "-o", path)
    return path


def correlated(exact, path, positions, moments, seed, snr=10):
    """100 samples of sources that each have a sine of their own and one in common, so that any two correlate by 0.5.
    Gives the time courses, in nAm."""
    own = 10 * (2 + np.arange(len(positions)))
    dipoles = [
        (*p, *(10 * q), "sine", "-", "-", f) for p, q, g in zip(positions, moments, own, strict=True) for f in (10, g)
    ]
    simulate(exact, path, dipoles, "--time", "1:100", "--snr", snr, "--seed", seed)
    phase = 2 * np.pi * np.arange(1, 101) / 1000
    courses = 10 * (np.sin(10 * phase) + np.sin(own[:, None] * phase))
    assert np.allclose(np.corrcoef(courses), 0.5 + 0.5 * np.eye(len(courses)))
    return courses


def synchronous(exact, path, seed):
    """One source in each hemisphere, with the same half sine. Gives their positions."""
    while True:
        positions, moments = random_sources(2, seed)
        positions[:, 0] = abs(positions[:, 0]) * [-1, 1]
        if abs(positions[:, 0]).min() >= 15:
            break
        seed += 1000
    simulate(exact, path, np.c_[positions, 20 * moments], "--time", "1:100", "--snr", 10, "--seed", seed)
    return positions


def is_in_ellipsoid(path, truth, name="confidence"):
    """For each row of a dipoles file, whether its ellipsoid holds the nearest of the true positions."""
    offsets = np.atleast_2d(truth)[None] / 1e3 - read(path, "sources/position")[:, None]
    offsets = offsets[np.arange(len(offsets)), np.linalg.norm(offsets, axis=2).argmin(1)]
    axes = read(path, f"sources/{name}")
    return np.linalg.norm(np.linalg.solve(axes.transpose(0, 2, 1), offsets[..., None])[..., 0], axis=1) <= 1


def without_covariance(path):
    with h5py.File(path, "r+") as file:
        del file["noise_covariance"]
    return path


def cook_electrodes():
    """The vertex, and rings of twelve at 30, 60 and 90 degrees from it."""
    tip, spin = np.radians([(0, 0), *((t, s) for t in (30, 60, 90) for s in range(0, 360, 30))]).T
    return electrode_rows(92 * np.c_[np.sin(tip) * np.cos(spin), np.sin(tip) * np.sin(spin), np.cos(tip)])


def cook_errors(exact, files, folder, places):
    """Fits dipoles along x, y and z at random places in the upper half of an 80 mm brain, up to 1 mm from the skull."""
    positions = directions(places, 2008) * 79 * np.random.default_rng(1).uniform(size=(places, 1)) ** (1 / 3)
    positions[:, 2] = abs(positions[:, 2])
    truth = np.repeat(positions, 3, axis=0)
    dipoles = [(*p, *(20 * np.eye(3)[t % 3]), "half-sine", t, 1) for t, p in enumerate(truth)]
    data = simulate(exact, folder / "cook-data.h5", dipoles, "--time", f"0:{len(truth) - 1}")
    run("dipolefit", *files, data, "--time", ":", "-o", folder / "cook-fit.h5")
    return np.linalg.norm(1e3 * read(folder / "cook-fit.h5", "sources/position") - truth, axis=1)
