"""Generated heads with the faults of real segmentations, in any voxel size and orientation."""

import nibabel
import numpy as np
from harness import run, write_table
from scipy import ndimage
from scipy.spatial.transform import Rotation

WHITE, GREY, CSF, SKULL, SCALP = range(1, 6)


def paint(voxels, sides, centre, radius, label, over=None):
    """Relabels a ball, given by a voxel and in mm; with `over`, only those labels in it."""
    reach = np.ceil(radius / sides).astype(int)
    box = tuple(slice(max(c - r, 0), min(c + r + 1, n)) for c, r, n in zip(centre, reach, voxels.shape, strict=True))
    squared = sum(((at - c) * side) ** 2 for at, c, side in zip(np.ogrid[box], centre, sides, strict=True))
    voxels[box][(squared <= radius**2) & (True if over is None else np.isin(voxels[box], over))] = label


def damage(voxels, sides, random):
    def somewhere(label):
        while voxels[tuple(at := random.integers(voxels.shape))] != label:
            pass
        return at

    # Each fault: how many at most, where, the range of radii, the label painted, and over what.
    faults = [
        (6, SKULL, (1, 8), SCALP, [SKULL]),  # holes in the skull
        (3, SKULL, (1, 4), CSF, [SKULL]),
        (3, SKULL, (6, 11), SKULL, [SCALP]),  # bone through the scalp
        (4, SKULL, (1, 4), 0, [SKULL]),  # sinuses
        (4, WHITE, (1, 5), 0, [WHITE]),  # unlabelled hollows
        (5, WHITE, (1, 4), SKULL, [WHITE]),
        (5, SCALP, (1, 4), GREY, [SCALP]),
        (8, CSF, (2, 6), GREY, [CSF]),  # gaps in the CSF
        (6, 0, (1, 5), SCALP, [0]),  # loose pieces
    ]
    for most, where, radii, label, over in faults:
        for _ in range(random.integers(1, most + 1)):
            paint(voxels, sides, somewhere(where), random.uniform(*radii), label, over)
    specks = random.integers(voxels.size, size=int(voxels.size * random.uniform(0, 0.001)))
    voxels.flat[specks] = random.integers(6, size=len(specks))


def damaged_head(folder, seed, finest=0.8):
    """Writes the labels, the tissue table and 16 electrodes. Voxel sides are unequal, between `finest` and 2 mm."""
    random = np.random.default_rng(seed)
    image, table, cap = folder / "seg.nii", folder / "tissues.tsv", folder / "cap.tsv"
    sides = finest * (2 / finest) ** random.uniform(size=3)
    extras = ["--tissue-table", table, "--cap", cap, "--electrodes", 16]
    run("headphantom", "--head", "--seed", seed, "--voxel", max(sides.min(), 0.7), *extras, "-o", image)
    sound = nibabel.load(image, mmap=False)

    # The grid is tilted against the head, and its lower edge cuts the neck.
    axes = Rotation.from_rotvec(random.normal(scale=0.12, size=3)).as_matrix() * sides
    low, high = np.array([-100, -120, -random.uniform(85, 125)]), np.array([100, 120, 100])
    affine = nibabel.affines.from_matvec(axes, axes @ (low / sides))
    shape = ((high - low) / sides).astype(int)
    voxels = ndimage.affine_transform(sound.dataobj, np.linalg.inv(sound.affine) @ affine, output_shape=shape, order=0)
    damage(voxels, sides, random)

    # The head then lies anyhow in the world, and is stored in any of the 48 orders.
    placing = nibabel.affines.from_matvec(Rotation.random(random_state=seed).as_matrix(), random.uniform(-80, 80, 3))
    order = np.c_[random.permutation(3), random.choice([-1, 1], 3)]
    nibabel.Nifti1Image(voxels, placing @ affine).as_reoriented(order).to_filename(image)
    places = np.genfromtxt(cap, names=True, delimiter="\t", dtype=None, encoding="utf-8")
    moved = nibabel.affines.apply_affine(placing, np.c_[places["x"], places["y"], places["z"]])
    write_table(cap, "name x y z", [(name, *place) for name, place in zip(places["name"], moved, strict=True)])
    return image, table, cap


def to_lead_field(folder, image, table, sensors, size):
    """Runs the chain. Returns what the meshers said."""
    surfaces, mesh, system, sources, placed, transfer, field = (
        folder / f"{name}.h5" for name in ("surfaces", "mesh", "system", "sources", "sensors", "transfer", "leadfield")
    )
    said = run("segment2mesh", image, "--tissues", table, "--size", size, "-o", surfaces).stderr
    said += run("tetmesh", surfaces, "-o", mesh).stderr
    run("stiffness-assemble", mesh, "-o", system)
    run("sourcespace", mesh, "--grid", 8, "-o", sources)
    run("sensor-import", *sensors, "-o", placed)
    run("transfer-matrix", system, placed, "-o", transfer)
    run("leadfield", system, sources, transfer, "-o", field)
    return said
