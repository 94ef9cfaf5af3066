"""A size that cannot work is refused before it is allocated, with what it needs and the option that matters."""

import re
import resource

import h5py
import numpy as np
import pytest
from harness import call, made, rows, run, write_table
from sphere_head import SphereHead, directions, electrode_rows


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sizes")
    made(folder / "head.nii", "headphantom", "--head", "--voxel", 2, "--tissue-table", folder / "head.tsv")
    made(folder / "ball.nii", "headphantom", "--spheres", "78,80,86,92", "--voxel", 8, "--surfaces", folder / "shell")
    made(folder / "surfaces.h5", "segment2mesh", folder / "head.nii", "--tissues", folder / "head.tsv", "--size", 12)
    head = SphereHead(folder).place(electrode_rows(92 * directions(700, 1)))
    head.lead_field(10)
    write_table(folder / "dipole.tsv", "x y z qx qy qz", [(-20, 10, 30, 10, 0, 10)])
    np.savetxt(folder / "wide.csv", np.random.default_rng(0).integers(9, size=(8, 12000)), "%d", ",")
    (folder / "few").mkdir()
    few = SphereHead(folder / "few").place(electrode_rows(92 * directions(8, 1)))
    few.lead_field(3)
    course = ["--dipoles", folder / "dipole.tsv", "--time=0:20000"]
    made(folder / "long.h5", "dipolesim", few.system, few.transfer, *course)
    return folder


def four_gigabytes():
    resource.setrlimit(resource.RLIMIT_AS, (4_096_000_000,) * 2)


@pytest.mark.parametrize(
    ("command", "option"),
    [
        ("headphantom --spheres 200 --voxel 0.25 -o out.nii", "--voxel"),
        ("segment2mesh head.nii --tissues head.tsv --hex 0.5", "--hex"),
        ("segment2mesh head.nii --tissues head.tsv --size 0.5", "--size"),
        ("segment2mesh head.nii --tissues head.tsv --implicit --spacing 0.4", "--spacing"),
        ("tetmesh surfaces.h5 --size 0.5", "--size"),
        ("tetmesh shell1.off shell2.off shell3.off shell4.off --tissues tissues.tsv --size 0.5", "--size"),
        ("sourcespace system.h5 --grid 0.5", "--grid"),
        ("data-import wide.csv --rows samples --rate 1000 --unit uV --baseline :6", "--baseline"),
        ("dipolesim system.h5 transfer.h5 --dipoles dipole.tsv --time 0:999000 --snr 3", "--time"),
        ("sourcemap few/leadfield.h5 long.h5 --method dspm", "--time"),
        ("sensitivity system.h5 sensors.h5 sources.h5 --vary skull --sweep 2000000000", "--sweep"),
    ],
)
def test_an_absurd_size_is_refused(files, command, option):
    words = (command if " -o " in command else command + " -o out.h5").split()
    result = call(*words, cwd=files, preexec_fn=four_gigabytes)
    assert result.returncode == 1
    assert re.search(rf"needs (about )?[\d.e+]+ GB.*{option}", result.stderr), result.stderr
    assert not list(files.glob("out.*"))


def test_a_fit_from_parts_of_the_transfer_matrix_is_that_from_the_whole(small_subject, tmp_path):
    """Another program has compressed the copy, whose rows can then only be read whole."""
    derived = small_subject / "sub-01/derived"
    with h5py.File(derived / "main/transfer.h5") as given, h5py.File(tmp_path / "packed.h5", "w") as packed:
        assert given["transfer/value"].chunks[0] == 1
        packed.attrs.update(given.attrs)
        for name in given:
            given.copy(name, packed)
        del packed["transfer/value"]
        packed.create_dataset("transfer/value", data=given["transfer/value"], compression="gzip")
    others = [derived / name for name in ("system.h5", "main/leadfield.h5", "main/data.h5")]
    parts, whole = (
        rows(run("dipolefit", *others, transfer, "--time", "2:8", "-o", tmp_path / "fit.h5"))
        for transfer in (derived / "main/transfer.h5", tmp_path / "packed.h5")
    )
    assert len(parts) == 7 and parts == whole
