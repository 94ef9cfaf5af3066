"""sourcespace and headinfo, on closed-form spheres where every answer is known."""

import h5py
import numpy as np
import pytest
from harness import refused, rows, run, sphere_tissues, write_table

CENTRE = np.array([1, -2, 3.3])


def spheres(folder, radii, tissues):
    shape = ["--spheres", radii, "--centre", ",".join(map(str, CENTRE))]
    run("stiffness-assemble", "--method", "sphere", *shape, "--tissues", tissues, "-o", folder / "system.h5")
    return folder / "system.h5"


@pytest.fixture
def system(tmp_path):
    """White matter to 60 mm and grey to 78 mm."""
    table = [(k + 1, role, role, 0.3) for k, role in enumerate(["white", "grey", "csf", "skull", "scalp"])]
    return spheres(tmp_path, "60,78,80,86,92", write_table(tmp_path / "t.tsv", "label name role conductivity", table))


def place(system, *options):
    result = run("sourcespace", system, *options, "-o", system.parent / "sources.h5")
    with h5py.File(system.parent / "sources.h5") as file:
        return 1000 * file["sources/position"][:], result.stderr


@pytest.mark.parametrize("options, inner", [([], 60), (["--in", "brain"], 0)])
def test_a_grid_is_every_multiple_of_the_spacing_in_the_tissue(system, options, inner):
    lattice = 7.0 * (np.indices((31, 31, 31)).reshape(3, -1).T[:, ::-1] - 15)
    radius = np.linalg.norm(lattice - CENTRE, axis=1)
    assert place(system, "--grid", 7, *options)[0] == pytest.approx(lattice[(radius >= inner) & (radius < 78)])


def test_brain_stands_in_for_grey(tmp_path):
    positions, _ = place(spheres(tmp_path, "78,80,86,92", sphere_tissues(tmp_path)), "--grid", 20)
    assert [0, 0, 0] in positions.tolist()


def test_near_points_are_moved_in_and_keep_their_order_and_normals(system):
    directions = np.array([[0, 0, 1], [1, 0, 0], [0, -1, 0]])
    given = np.hstack([CENTRE + directions * [[82], [70], [57]], directions])
    positions, messages = place(system, "--points", write_table(system.parent / "p.tsv", "x y z nx ny nz", given))
    assert positions == pytest.approx(CENTRE + directions * [[77.9], [70], [60.1]])
    assert "moved 2 of 3" in messages and "1 (4.10 mm), 3 (3.10 mm)" in messages
    with h5py.File(system.parent / "sources.h5") as file:
        assert file["sources/normal"][:] == pytest.approx(directions)


@pytest.mark.parametrize(
    "scale, saying",
    [([[1], [1.3], [1]], "point 2 at (91.0, 0.0, 0.0)"), (1e-3, "metres"), (0.1, "cm"), (1e3, "unit")],
)
def test_far_points_are_refused_with_the_likely_cause(system, scale, saying):
    points = write_table(system.parent / "p.tsv", "x y z", np.array([[0, 0, 70], [70, 0, 0], [0, 70, 0]]) * scale)
    refused("sourcespace", system, "--points", points, "-o", system.parent / "out.h5", saying=["p.tsv", saying])


@pytest.mark.parametrize("options, saying", [([], "either --grid"), (["--grid", 0.004], "in mm")])
def test_wrong_calls_are_refused(system, options, saying):
    refused("sourcespace", system, *options, "-o", system.parent / "out.h5", saying=saying)


def test_headinfo_agrees_with_h5py(system):
    place(system, "--points", write_table(system.parent / "p.tsv", "x y z", [CENTRE + [0, 0, 80], [70, 0, 0]]))
    for path in [system, system.parent / "sources.h5"]:
        info = {row["key"]: row["value"] for row in rows(run("headinfo", path))}
        with h5py.File(path) as file:
            assert {key: str(value) for key, value in file.attrs.items()}.items() <= info.items()
    assert info["kind"] == "sources" and info["sources"] == "2" and info["/sources/position"] == "2 x 3 [m]"
    assert "moved 1 of 2" in info["warning"]


def test_headinfo_refuses_other_and_truncated_files(system):
    refused("headinfo", system.parent / "t.tsv", saying="t.tsv")
    refused("headinfo", saying="one .h5 file")
    system.write_bytes(system.read_bytes()[:2000])
    refused("headinfo", system, saying="truncated")


def test_headinfo_prints_a_tissue_table_as_plain_tsv(tmp_path):
    (tmp_path / "t.csv").write_text("Name,Label,Role,Conductivity\r\ncortex,2,Gray,3.3e-1\r\nsinus,7,air,\r\n")
    printed = run("headinfo", "--tissues", tmp_path / "t.csv").stdout
    assert printed == "label\tname\trole\tconductivity\n2\tcortex\tgrey\t0.33\n7\tsinus\tair\t0\n"
