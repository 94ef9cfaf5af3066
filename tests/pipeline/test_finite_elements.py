"""stiffness-assemble, transfer-matrix and leadfield, on a coarse mesh of the four shells."""

import os
import resource
import shutil
import subprocess
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
import scipy.sparse
from harness import BIN, ROOT, call, refused, rows, run, sphere_tissues, write_table


def made(output, tool, *arguments, **options):
    run(tool, *arguments, "-o", output, **options)
    return output


def dataset(path, name):
    with h5py.File(path) as file:
        return file[name][:]


def directions(seed, count):
    vectors = np.random.default_rng(seed).normal(size=(count, 3))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


@pytest.fixture(scope="module")
def head(tmp_path_factory):
    folder = tmp_path_factory.mktemp("spheres")
    h = SimpleNamespace(folder=folder, tissues=sphere_tissues(folder))
    run(
        "headphantom",
        "--spheres",
        "78,80,86,92",
        "--voxel",
        4,
        "--surfaces",
        folder / "s",
        "--edge",
        3,
        "-o",
        folder / "s.nii",
    )
    surfaces = [folder / f"s{k}.off" for k in range(1, 5)]
    h.mesh = made(folder / "mesh.h5", "tetmesh", *surfaces, "--tissues", h.tissues, "--size", 3)
    h.system = made(folder / "system.h5", "stiffness-assemble", h.mesh)
    electrodes = [(f"E{k}", "eeg", *93 * d, 0, 0, 1) for k, d in enumerate(directions(1, 21))]
    coils = [
        (f"M{k}", "meg", *110 * d, *n)
        for k, (d, n) in enumerate(zip(directions(2, 20), directions(3, 20), strict=True))
    ]
    h.table = write_table(folder / "sensors.tsv", "name type x y z nx ny nz", electrodes + coils)
    h.sensors = made(folder / "sensors.h5", "sensor-import", h.table)
    h.points = write_table(folder / "points.tsv", "x y z", 60 * directions(4, 30))
    h.sources = made(folder / "sources.h5", "sourcespace", h.mesh, "--points", h.points)
    h.transfer = made(folder / "transfer.h5", "transfer-matrix", h.system, h.sensors)
    h.leadfield = made(folder / "leadfield.h5", "leadfield", h.transfer, h.sources, h.system)
    return h


def lead_field(head, folder, system, *options, sources=None, **process):
    transfer = made(folder / "transfer.h5", "transfer-matrix", system, head.sensors, *options, **process)
    return made(folder / f"{system.stem}-leadfield.h5", "leadfield", system, transfer, sources or head.sources)


def closed_form(head, folder, tissues):
    system = made(
        folder / "exact.h5",
        "stiffness-assemble",
        "--method",
        "sphere",
        "--spheres",
        "78,80,86,92",
        "--tissues",
        tissues,
    )
    sources = made(folder / "exact-sources.h5", "sourcespace", system, "--points", head.points)
    return lead_field(head, folder, system, sources=sources)


def errors(tested, reference, statistic):
    """Relative errors by sensor type."""
    found = rows(run("leadfield-compare", tested, reference))
    return {row["type"]: float(row[statistic]) for row in found if row["measure"] == "re"}


def worst_error(tested, reference):
    return max(errors(tested, reference, "max").values())


def assert_near_closed_form(tested, exact):
    # The median errors stay under 0.005 and 0.01 at the default size. These edges are twice as long.
    found = errors(tested, exact, "median")
    assert found["eeg"] < 0.02 and found["meg"] < 0.04


def test_gains_match_the_closed_form_in_sign_scale_and_unit(head, tmp_path):
    assert_near_closed_form(head.leadfield, closed_form(head, tmp_path, head.tissues))
    eeg = dataset(head.leadfield, "gain")[:21]
    assert abs(eeg.mean(0)).max() < 1e-12 * abs(eeg).max()


def test_a_tangential_conductivity_is_used_or_refused(head, tmp_path):
    shells = [
        (1, "b", "brain", 0.33, 0.33),
        (2, "c", "csf", 1.79, 1.79),
        (3, "k", "skull", 0.01, 0.1),
        (4, "s", "scalp", 0.43, 0.43),
    ]
    tissues = write_table(tmp_path / "t.tsv", "label name role conductivity tangential", shells)
    system = tmp_path / "system.h5"
    fibrous = write_table(
        tmp_path / "f.tsv", "label name role conductivity tangential", [(1, "b", "brain", 0.33, 0.1), *shells[1:]]
    )
    refused("stiffness-assemble", head.mesh, "--tissues", fibrous, "-o", system, saying=[fibrous, "--centre"])
    refused("stiffness-assemble", head.mesh, "--centre", "0,0,0", "-o", system, saying="no effect")
    result = run("stiffness-assemble", head.mesh, "--tissues", tissues, "--centre", "0,0,0", "-o", system)
    assert f"{(dataset(head.mesh, 'labels') == 3).sum()} are anisotropic" in result.stderr
    exact = closed_form(head, tmp_path, tissues)
    assert_near_closed_form(lead_field(head, tmp_path, system), exact)
    assert errors(head.leadfield, exact, "median")["eeg"] > 0.05


def test_the_matrix_is_symmetric_csr_before_grounding(head):
    matrix = scipy.sparse.csr_matrix(tuple(dataset(head.system, f"matrix/{n}") for n in ("data", "indices", "indptr")))
    assert (matrix != matrix.T).nnz == 0
    assert abs(matrix.sum(1)).max() < 1e-12 * matrix.diagonal().max()


def test_the_bits_do_not_depend_on_the_threads(head, tmp_path):
    system = made(tmp_path / "system.h5", "stiffness-assemble", head.mesh, "--threads", 1)
    alone = lead_field(head, tmp_path, system, "--threads", 1)
    assert np.array_equal(dataset(alone, "gain"), dataset(head.leadfield, "gain"))


@pytest.mark.parametrize("options, simd", [(["--tolerance", 1e-9], ""), (["--keep", "all"], ""), ([], "portable")])
def test_other_ways_to_solve_agree(head, tmp_path, options, simd):
    other = lead_field(head, tmp_path, head.system, *options, env=os.environ | {"HEADFIELD_SIMD": simd})
    assert worst_error(head.leadfield, other) < 1e-5


def test_shards_join_in_any_order_and_must_be_complete(head, tmp_path):
    shards = [
        made(tmp_path / f"{k}.h5", "transfer-matrix", head.system, head.sensors, "--shard", f"{k}/3") for k in (3, 1, 2)
    ]
    joined = made(tmp_path / "joined.h5", "leadfield", head.system, head.sources, *shards)
    assert list(dataset(joined, "channels/name")) == list(dataset(head.sensors, "channels/name"))
    assert worst_error(joined, head.leadfield) < 1e-5
    common = ["leadfield", head.system, head.sources, "-o", joined]
    refused(*common, *shards[:2], saying="shard 2/3")
    refused(*common, *shards, shards[0], saying="same channels")
    refused(*common, *shards, head.transfer, saying="one series")


def test_separate_sensor_sets_join_if_their_names_differ(head, tmp_path):
    parts = []
    for kind in ("eeg", "meg"):
        sensors = made(tmp_path / f"{kind}.h5", "sensor-import", head.table, "--pick", kind)
        parts.append(made(tmp_path / f"{kind}-transfer.h5", "transfer-matrix", head.system, sensors))
    joined = made(tmp_path / "joined.h5", "leadfield", head.system, head.sources, *parts)
    assert worst_error(joined, head.leadfield) < 1e-5
    refused(
        "leadfield", head.system, head.sources, parts[0], head.transfer, "-o", joined, saying="two channels are named"
    )


def test_files_of_another_head_are_refused(head, tmp_path):
    wetter = tmp_path / "wetter.tsv"
    wetter.write_text(head.tissues.read_text().replace("0.01", "0.02"))
    system = made(tmp_path / "system.h5", "stiffness-assemble", head.mesh, "--tissues", wetter)
    output = ["-o", tmp_path / "out.h5"]
    refused("leadfield", system, head.sources, head.transfer, *output, saying=[head.transfer, "other conductivities"])
    closed_form(head, tmp_path, head.tissues)
    refused("leadfield", head.system, head.sources, tmp_path / "transfer.h5", *output, saying="another head")
    refused("leadfield", head.system, tmp_path / "exact-sources.h5", head.transfer, *output, saying="another head")


@pytest.mark.parametrize(
    "old, new, saying",
    [("3\tskull\tskull\t0.01\n", "", "label 3"), ("0.33", "0.00033", "S/m"), ("csf\tcsf", "csf\tair", "role")],
)
def test_a_table_that_does_not_fit_is_refused(head, tmp_path, old, new, saying):
    tissues = tmp_path / "t.tsv"
    tissues.write_text(head.tissues.read_text().replace(old, new))
    refused("stiffness-assemble", head.mesh, "--tissues", tissues, "-o", tmp_path / "out.h5", saying=[tissues, saying])


def test_missing_truncated_damaged_and_newer_files_are_refused(head, tmp_path):
    bad = tmp_path / "bad.h5"
    command = ["transfer-matrix", bad, head.sensors, "-o", tmp_path / "out.h5"]
    refused(*command, saying=[bad, "No such file"])
    content = bytearray(head.system.read_bytes())
    bad.write_bytes(content[: len(content) // 2])
    refused(*command, saying=[bad, "truncated"])
    content[content.index(dataset(head.system, "matrix/data")[1000:1004].tobytes())] ^= 1
    bad.write_bytes(content)
    refused(*command, saying=[bad, "checksum"])
    with h5py.File(shutil.copy(head.system, bad), "r+") as file:
        file.attrs["format_version"] = 99
    refused(*command, saying=[bad, "Upgrade"])


def test_wrong_calls_are_refused(head, tmp_path):
    output = ["-o", tmp_path / "out.h5"]
    refused("transfer-matrix", head.system, *output, saying="no sensors file")
    refused("transfer-matrix", head.mesh, head.sensors, *output, saying="is a mesh file")
    refused("transfer-matrix", head.system, head.sensors, "--shard", "0/2", *output, saying="from 1")
    refused(
        "transfer-matrix", head.system, head.sensors, "--max-distance", 0.5, *output, saying=[head.sensors, "scalp"]
    )
    refused("transfer-matrix", head.system, head.sensors, "-o", head.sensors, saying="both an input and the output")
    refused("leadfield", head.system, head.sources, head.transfer, "--source-model", "x", *output, saying="venant")


def test_a_failed_write_leaves_the_earlier_output(head, tmp_path):
    output = tmp_path / "out.h5"
    output.write_text("earlier")
    result = call(
        "transfer-matrix",
        head.system,
        head.sensors,
        "-o",
        output,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000)),
    )
    assert (result.returncode, "cannot be written" in result.stderr) == (1, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize("model", ["whitney", "subtraction", "local-subtraction"])
def test_the_other_source_models_are_nearer_the_closed_form_than_their_peers(head, tmp_path, model):
    exact = closed_form(head, tmp_path, head.tissues)
    transfer = head.transfer
    if model == "subtraction":
        arguments = [head.system, transfer, head.sources, "--source-model", model, "-o", tmp_path / "none.h5"]
        refused("leadfield", *arguments, saying=[transfer, "--keep all"])
        transfer = made(tmp_path / "all.h5", "transfer-matrix", head.system, head.sensors, "--keep", "all")
    field = made(tmp_path / "field.h5", "leadfield", head.system, transfer, head.sources, "--source-model", model)
    # Whitney's model is of first order, so its peer is partial integration; that of the others is Venant's.
    options = ["--source-model", "partial-integration" if model == "whitney" else "venant"]
    peer = errors(
        made(tmp_path / "peer.h5", "leadfield", head.system, transfer, head.sources, *options), exact, "median"
    )
    for kind, error in errors(field, exact, "median").items():
        assert error < peer[kind]


def test_full_subtraction_refuses_disc_electrodes_and_the_local_one_takes_them(head, tmp_path):
    options = ["--keep", "all", "--electrode-diameter", 4]
    files = [head.system, made(tmp_path / "t.h5", "transfer-matrix", head.system, head.sensors, *options), head.sources]
    refused("leadfield", *files, "--source-model", "subtraction", "-o", tmp_path / "f.h5", saying="point electrodes")
    field = made(tmp_path / "f.h5", "leadfield", *files, "--source-model", "local-subtraction")
    assert errors(field, made(tmp_path / "harmonic.h5", "leadfield", *files), "median")["eeg"] < 0.02


@pytest.mark.parametrize("model", ["subtraction", "local-subtraction"])
def test_the_pipeline_gives_subtraction_its_nodes_and_contacts_read_the_closed_form(head, tmp_path, model):
    """The contacts are 4 to 16 mm from the source, so some lie within the local patch and some where it fades."""
    contacts = [(f"S{k}", "seeg", *np.add((0, 0, 60), (4 + 1.5 * k) * d)) for k, d in enumerate(directions(5, 9))]
    near = SimpleNamespace(points=write_table(tmp_path / "points.tsv", "x y z", [(0, 0, 60)]))
    sensors = write_table(tmp_path / "contacts.tsv", "name type x y z", contacts)
    near.sensors = made(tmp_path / "contacts.h5", "sensor-import", sensors)
    settings = {"SURFACES": " ".join(str(head.folder / f"s{k}.off") for k in range(1, 5)), "SIZE": 3}
    settings |= {"TISSUES": head.tissues, "SENSORS": sensors, "POINTS": near.points}
    settings["LEADFIELD_OPTIONS"] = f"--source-model {model}"
    (tmp_path / "subject.mk").write_text("".join(f"{key} = {value}\n" for key, value in settings.items()))
    goal = "derived/main/leadfield.h5"
    make = ["make", "-f", ROOT / "Makefile.pipeline", f"SUBJECT={tmp_path}", f"HEADFIELD_BIN={BIN}", goal]
    subprocess.run(make, check=True)
    assert errors(tmp_path / goal, closed_form(near, tmp_path, head.tissues), "max")["seeg"] < 0.02
