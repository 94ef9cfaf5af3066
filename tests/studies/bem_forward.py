"""A three-shell lead field by MNE's BEM. Arguments: a table of points, and the subject's folder."""

import sys
from pathlib import Path

import mne
import numpy as np


def bem_surfaces(subject):
    surfaces = []
    for name, number, sigma in (("outer_skin", 4, 0.3), ("outer_skull", 3, 0.006), ("inner_skull", 1, 0.3)):
        vertices, triangles = mne.read_surface(subject / f"{name}.surf")
        surface = {"rr": vertices / 1e3, "tris": triangles.astype(int), "id": number, "sigma": sigma, "coord_frame": 5}
        surfaces.append(mne.surface.complete_surface_info(surface | {"np": len(vertices), "ntri": len(triangles)}))
    return surfaces


def forward(subject, solution, positions, **options):
    space = mne.setup_volume_source_space(pos={"rr": positions, "nn": np.tile([0.0, 0, 1], (len(positions), 1))})
    info = mne.io.read_info(subject / "sample-ave.fif.gz")
    return mne.make_forward_solution(info, subject / "sample-trans.fif", space, solution, **options)


if __name__ == "__main__":
    mne.set_log_level("ERROR")
    points, folder = np.loadtxt(sys.argv[1], skiprows=1) / 1e3, Path(sys.argv[2])
    found = forward(folder, mne.make_bem_solution(bem_surfaces(folder)), points, n_jobs=-1)
    assert found["sol"]["data"].shape == (366, 3 * len(points))
