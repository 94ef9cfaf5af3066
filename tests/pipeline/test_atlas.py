"""headatlas, on Colin27's atlas and on transforms in each form."""

import nibabel
import numpy as np
import pytest
from harness import made, refused, rows, run
from sphere_head import SphereHead, directions, electrode_rows
from subjects import write_atlas, write_table

AAL = "/usr/share/mricron/templates/aal.nii"
XFM = "MNI Transform File\n% a comment\nTransform_Type = Linear;\nLinear_Transform =\n{}\n{}\n{} ;\n"


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """A dipole at (-20, 10, 30)."""
    folder = tmp_path_factory.mktemp("atlas")
    head = SphereHead(folder).place(electrode_rows(92 * directions(32, 1)))
    dipoles = write_table(folder / "dipole.tsv", "x y z qx qy qz", [(-20, 10, 30, 10, 0, 10)])
    data = made(folder / "data.h5", "dipolesim", head.system, head.transfer, "--dipoles", dipoles)
    return [
        made(folder / "fit.h5", "dipolefit", head.system, head.transfer, head.lead_field(15), data),
        folder / "sources.h5",
    ]


def test_the_hand_area_of_a_real_atlas(fitted, tmp_path):
    (tmp_path / "t.xfm").write_text(XFM.format("1 0 0 -18", "0 0 1 -50", "0 -1 0 72"))
    options = ["--to-template", tmp_path / "t.xfm", "--atlas", f"{AAL}.gz", "--names", f"{AAL}.txt"]
    [row] = rows(run("headatlas", fitted[0], *options))
    assert [float(row[f"template_{axis}_mm"]) for axis in "xyz"] == [-38, -20, 62]
    assert (row["region"], row["region_distance_mm"]) == ("Precentral_L", "0.0")
    assert run("headatlas", fitted[0], *options, "--quiet").stderr == ""
    write_atlas(tmp_path)
    assert "lacks 114 of the atlas's" in run("headatlas", fitted[0], *options[:-1], tmp_path / "regions.tsv").stderr


@pytest.mark.parametrize(("shift", "region", "distance"), [(-73, "Left half", "3.0"), (-76, "n/a", "n/a")])
def test_a_dipole_beside_the_atlas_takes_the_nearest_region(fitted, tmp_path, shift, region, distance):
    write_atlas(tmp_path)
    np.savetxt(tmp_path / "t.txt", nibabel.affines.from_matvec(np.eye(3), [shift, 0, 0]))
    options = [
        "--to-template",
        tmp_path / "t.txt",
        "--atlas",
        tmp_path / "atlas.nii.gz",
        "--names",
        tmp_path / "regions.tsv",
    ]
    result = run("headatlas", *fitted, *options)
    assert [(row["region"], row["region_distance_mm"]) for row in rows(result)] == [(region, distance)]
    assert "the transform is wrong" in result.stderr


@pytest.mark.parametrize(
    ("name", "text", "saying"),
    [
        ("flirt.mat", "1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n", "FSL"),
        ("ants.txt", "#Insight Transform File V1.0\n", "ITK"),
        ("mirror.txt", "-1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n", "RAS"),
        ("short.xfm", XFM.format("1 0 0 0", "0 1 0 0", "0 0 1"), "11 numbers"),
    ],
)
def test_a_transform_of_another_convention_is_refused(fitted, tmp_path, name, text, saying):
    (tmp_path / name).write_text(text)
    refused("headatlas", fitted[0], "--to-template", tmp_path / name, saying=[name, saying])


def test_a_warp_is_followed_and_displacements_are_refused(fitted, tmp_path):
    affine = nibabel.affines.from_matvec(5 * np.eye(3)[[2, 0, 1]], [-100, -100, -100])
    places = nibabel.affines.apply_affine(affine, np.moveaxis(np.indices((41,) * 3), 0, -1))
    shifts = 8 * np.sin(places[..., [1, 2, 0]] / 40)
    warp = tmp_path / "iy_T1.nii"
    nibabel.Nifti1Image((places + shifts)[:, :, :, None].astype("f4"), affine).to_filename(warp)
    [row] = rows(run("headatlas", fitted[0], "--to-template", warp))
    expected = np.array([-20, 10, 30]) + 8 * np.sin(np.array([10, 30, -20]) / 40)
    assert [float(row[f"template_{axis}_mm"]) for axis in "xyz"] == pytest.approx(expected, abs=0.1)
    nibabel.Nifti1Image(shifts.astype("f4"), affine).to_filename(warp)
    refused("headatlas", fitted[0], "--to-template", warp, saying=[warp, "displacements"])
