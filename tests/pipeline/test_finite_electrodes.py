"""Electrodes as conducting discs, against a spectral solution of the complete electrode model on a ball."""

import numpy as np
import pytest
from harness import refused, run, write_table
from numpy.polynomial.legendre import leggauss, legvander
from sphere_head import electrode_rows, read

RADIUS, SIGMA, DIAMETER = 40, 0.33, 24
HEIGHTS = np.array([-10, 10, 25, 32])


def axial_gains(ohms):
    """Top minus bottom electrode, for dipoles on their axis, by Galerkin's method in odd Legendre polynomials."""
    n = np.arange(1, 400, 2)
    rim = 1 - (DIAMETER / 2 / RADIUS) ** 2 / 2
    places, weights = leggauss(400)
    values = legvander((1 + rim + (1 - rim) * places) / 2, n[-1])[:, n]
    mean = weights @ values / 2
    shunt = (values.T * weights / 2) @ values - np.outer(mean, mean)
    energy = np.diag(4e-3 * np.pi * SIGMA * RADIUS * n / (2 * n + 1)) + 2 * shunt / ohms
    return (HEIGHTS[:, None] / RADIUS) ** (n - 1) @ (n * np.linalg.solve(energy, 2 * mean)) / (1e-3 * RADIUS)


@pytest.fixture(scope="module")
def ball(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ball")
    write_table(folder / "points.tsv", "x y z", [(0, 0, z) for z in HEIGHTS])
    write_table(folder / "pair.tsv", "name type x y z nx ny nz", electrode_rows([(0, 0, RADIUS), (0, 0, -RADIUS)]))
    for command in [
        f"headphantom --spheres {RADIUS} --voxel 8 --surfaces shell --edge 1.5 --tissue-table tissues.tsv -o seg.nii",
        "tetmesh shell1.off --tissues tissues.tsv --size 1.5 -o mesh.h5",
        "stiffness-assemble mesh.h5 -o system.h5",
        "sourcespace mesh.h5 --points points.tsv -o sources.h5",
        "sensor-import pair.tsv --unit mm -o sensors.h5",
    ]:
        run(*command.split(), cwd=folder)
    return folder


def solve(folder, name, *options):
    run(
        "transfer-matrix", "system.h5", "sensors.h5", "--electrode-diameter", DIAMETER, *options, "-o", name, cwd=folder
    )
    return folder / name


def gains(folder, *transfers):
    run("leadfield", "system.h5", "sources.h5", *transfers, "-o", "leadfield.h5", cwd=folder)
    return np.subtract(*read(folder / "leadfield.h5", "gain")[:, :, 2])


@pytest.mark.parametrize("kilohms", [5, 0.01])
def test_discs_average_and_shunt_as_the_model_says(ball, kilohms):
    assert abs(axial_gains(10) / axial_gains(5000) - 1).max() > 0.1
    assert gains(ball, solve(ball, "whole.h5", "--impedance", kilohms)) == pytest.approx(
        axial_gains(1e3 * kilohms), rel=0.015
    )


HEADS = {
    "dg": "tetmesh shell1.off --size 2.5",
    "mixed": "segment2mesh fine.nii --hex 1",
    "implicit": "tetmesh shell1.off --implicit --spacing 1.5",
    "symmetric-bem": "tetmesh coarse1.off --keep-triangles",
}


@pytest.mark.parametrize("method", HEADS)
def test_the_other_methods_have_the_same_discs(ball, method):
    folder = ball / method
    folder.mkdir()
    for name in ("shell1.off", "tissues.tsv", "sensors.h5", "points.tsv"):
        (folder / name).symlink_to(ball / name)
    for command in [
        f"headphantom --spheres {RADIUS} --voxel 1 --surfaces coarse --edge 2.5 -o fine.nii",
        f"{HEADS[method]} --tissues tissues.tsv -o mesh.h5",
        f"stiffness-assemble mesh.h5 --method {method} -o system.h5",
        "sourcespace mesh.h5 --points points.tsv -o sources.h5",
    ]:
        run(*command.split(), cwd=folder)
    high, low = (gains(folder, solve(folder, "whole.h5", "--impedance", kilohms)) for kilohms in (5, 0.01))
    assert high == pytest.approx(axial_gains(5000), rel=0.04)
    assert low / high == pytest.approx(axial_gains(10) / axial_gains(5000), rel=0.02)


def test_a_shard_feels_the_electrodes_of_the_others(ball):
    shards = [solve(ball, f"{k}.h5", "--impedance", 0.01, "--shard", f"{k}/2") for k in (1, 2)]
    assert gains(ball, *shards) == pytest.approx(gains(ball, solve(ball, "whole.h5", "--impedance", 0.01)), rel=1e-4)
    others = [shards[0], solve(ball, "2.h5", "--shard", "2/2")]
    refused("leadfield", ball / "system.h5", ball / "sources.h5", *others, "-o", ball / "out.h5", saying="missing")


def test_wrong_calls_are_refused(ball):
    call = ["transfer-matrix", ball / "system.h5", ball / "sensors.h5", "-o", ball / "out.h5"]
    refused(*call, "--impedance", 5, saying="without --electrode-diameter")
    refused(*call, "--electrode-diameter", 10, "--impedance", 5000, saying="kOhm")
    near = write_table(ball / "near.tsv", "name x y z", [("A", 0, 0, RADIUS), ("B", 0, 24, 32), ("C", 0, 0, -RADIUS)])
    run("sensor-import", near, "--unit", "mm", "-o", ball / "near.h5")
    refused(*call[:2], ball / "near.h5", *call[3:], "--electrode-diameter", 30, saying="overlap")
