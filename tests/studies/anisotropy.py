"""Anisotropic spheres against the closed form."""

import numpy as np
from common import RADII, compare, lead_field, make, sphere_electrodes, sphere_mesh, table, unit
from spheres import tangential_magnetometers

HEADER = "label name role conductivity tangential"

# Cells grow with the distance from a surface of the brain, so further spheres inside it keep them small throughout.
EVEN = (10, 21, 34, 49, 65, 80, 86, 92)
# The radii, the size in mm if not the default, and the order.
COOK_MESHES = {"default": ((80, 86, 92), None, 1), "even": (EVEN, None, 1), "quadratic": (EVEN, 3, 2)}


def dipoles(folder, name, radii, orientations=("radial", "tangential"), count=50):
    """At each radius in mm, random positions with each orientation."""
    random = np.random.default_rng(4)
    content = []
    for radius in radii:
        radial = unit(random.normal(size=(count, 3)))
        moments = {"radial": radial, "tangential": unit(np.cross(radial, random.normal(size=radial.shape)))}
        content += [np.c_[radius * radial, moments[orientation]] for orientation in orientations]
    return table(folder / f"{name}.tsv", "x y z nx ny nz", np.concatenate(content))


def errors(system, radii, tissues, sensors, points):
    arguments = ["--method", "sphere", "--spheres", radii, "--tissues", tissues]
    exact = make(system.with_stem(f"{system.stem}-exact"), "stiffness-assemble", *arguments)
    return compare(lead_field(system, sensors, points), lead_field(exact, sensors, points))


def lanfer(report, folder):
    """A skull of 1:10, whose directions come from the mesh alone."""
    shells = [("brain", 0.33, 0.33), ("csf", 1.79, 1.79), ("skull", 0.0042, 0.042), ("scalp", 0.33, 0.33)]
    tissues = table(folder / "lanfer.tsv", HEADER, [(k, s[0], *s) for k, s in enumerate(shells, 1)])
    points = dipoles(folder, "lanfer-dipoles", (10, 30, 50, 60, 70, 74, 76))
    for origin in ("surfaces", "labels"):
        mesh = sphere_mesh(folder, origin)
        system = make(folder / f"lanfer-{origin}.h5", "stiffness-assemble", mesh, "--tissues", tissues)
        found = errors(system, RADII, tissues, sphere_electrodes(folder, 134), points)
        case, exact = f"Lanfer, {origin}", origin == "surfaces"
        report.add(case, "median RDM", np.median(found["rdm"]))
        report.add(case, "max RDM", found["rdm"].max(), most=0.015 if exact else None)
        report.add(case, "max |lnMAG|", abs(found["lnmag"]).max(), most=0.02 if exact else None)


def cook_tissues(path, skull, brain, parts=1):
    """A tangential skull and a radial brain of these ratios, by the volume constraint. The brain has `parts` labels."""
    shells = [
        *((f"brain{k}", "brain", 0.3 * brain ** (2 / 3), 0.3 / brain ** (1 / 3)) for k in range(parts)),
        ("skull", "skull", 0.02 / skull ** (2 / 3), 0.02 * skull ** (1 / 3)),
        ("scalp", "scalp", 0.3, 0.3),
    ]
    return table(path, HEADER, [(k, *shell) for k, shell in enumerate(shells, 1)])


def cook_case(folder, skull, brain, kind):
    """The system, and the table of its closed form."""
    radii, size, order = COOK_MESHES[kind]
    stem, parts = f"cook-{kind}", len(radii) - 2
    spheres = ["--spheres", ",".join(map(str, radii)), "--voxel", 4, "--surfaces", folder / stem]
    make(folder / f"{stem}.nii", "headphantom", *spheres, *(["--edge", size] if size else []))
    surfaces = [folder / f"{stem}{k + 1}.off" for k in range(len(radii))]
    plain = cook_tissues(folder / f"{stem}.tsv", 1, 1, parts)
    mesh = make(
        folder / f"{stem}-mesh.h5", "tetmesh", *surfaces, "--tissues", plain, *(["--size", size] if size else [])
    )
    tissues = cook_tissues(folder / f"{stem}-{skull}-{brain}.tsv", skull, brain, parts)
    centre = ["--centre", "0,0,0"] if brain > 1 else []
    system = make(
        tissues.with_suffix(".h5"), "stiffness-assemble", mesh, "--tissues", tissues, "--order", order, *centre
    )
    return system, cook_tissues(folder / f"cook-{skull}-{brain}.tsv", skull, brain)


def cook(report, folder):
    points = dipoles(folder, "cook-dipoles", (0.5 * 92, 0.8 * 92))

    def measure(skull, brain, kind, most=None):
        system, tissues = cook_case(folder, skull, brain, kind)
        found = errors(system, "80,86,92", tissues, sphere_electrodes(folder, 200), points)
        case = f"Cook, skull 1:{skull}, brain {brain}:1, {kind} mesh"
        report.add(case, "median relative error, %", 100 * np.median(found["re"]))
        report.add(case, "max relative error, %", 100 * found["re"].max(), most=most)

    for skull, brain in [*(case for r in (10, 5, 2) for case in ((r, r), (r, 1), (1, r))), (1, 1)]:
        measure(skull, brain, "even" if brain > 2 else "default", most=2)
    measure(10, 10, "default")


def magnetic(report, folder):
    """Radial anisotropy leaves Sarvas' formula as it is. Tangential coils see the volume currents."""
    system, tissues = cook_case(folder, 10, 10, "even")
    for radius in (46, 60, 73.6, 78):
        points = dipoles(folder, f"meg-dipoles-{radius}", [radius], ["tangential"], 200)
        found = errors(system, "80,86,92", tissues, tangential_magnetometers(folder), points)
        case = f"MEG, brain 10:1, at {radius} mm"
        report.add(case, "median RDM", np.median(found["rdm"]))
        report.add(case, "max RDM", found["rdm"].max(), most=0.02)
        report.add(case, "max |lnMAG|", abs(found["lnmag"]).max())
