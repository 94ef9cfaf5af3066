"""stiffness-assemble --corrected, against closed forms and against quadratic elements solved for every channel."""

import re
import resource
import shutil
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
from harness import call, made, refused, rows, run, sphere_tissues, write_table
from sphere_head import SphereHead, directions, electrode_rows, magnetometer_rows, read
from subjects import make

FORMS = {"linear": [], "corrected": ["--corrected"], "quadratic": ["--order", 2]}


def solve(head, name, assembly, solving=(), sensors=None):
    system = made(head.folder / f"{name}-system.h5", "stiffness-assemble", head.mesh, *assembly)
    inputs = [system, sensors or head.sensors]
    tolerance = ["--tolerance", 1e-4] * (name != "corrected")
    transfer = made(head.folder / f"{name}-transfer.h5", "transfer-matrix", *inputs, *tolerance, *solving)
    field = made(head.folder / f"{name}.h5", "leadfield", system, transfer, head.sources)
    return SimpleNamespace(system=system, transfer=transfer, field=field)


def errors(tested, reference):
    """For each type of sensor, each source's relative error, which sees sign and scale too."""
    a, b, types = read(tested, "gain"), read(reference, "gain"), read(reference, "channels/type")
    size = lambda gain: np.linalg.norm(gain, axis=(0, 2))  # noqa: E731
    return {kind: size((a - b)[types == kind]) / size(b[types == kind]) for kind in set(types)}


@pytest.fixture(scope="module")
def folded(tmp_path_factory):
    """The generated head, whose cortex is folded."""
    folder = tmp_path_factory.mktemp("folded")
    h = SimpleNamespace(folder=folder, tissues=folder / "tissues.tsv", tables=[folder / "cap.tsv", folder / "meg.tsv"])
    sensors = ["--cap", h.tables[0], "--electrodes", 32, "--helmet", h.tables[1], "--magnetometers", 32]
    labels = made(folder / "labels.nii", "headphantom", "--head", "--voxel", 2, "--tissue-table", h.tissues, *sensors)
    surfaces = made(folder / "surfaces.h5", "segment2mesh", labels, "--tissues", h.tissues, "--size", 10, "--folds")
    h.mesh = made(folder / "mesh.h5", "tetmesh", surfaces)
    h.sensors = made(folder / "sensors.h5", "sensor-import", *h.tables, h.mesh)
    h.sources = made(folder / "sources.h5", "sourcespace", h.mesh, "--grid", 9)
    h.linear, h.corrected, h.quadratic = (solve(h, name, options) for name, options in FORMS.items())
    return h


@pytest.fixture(scope="module")
def spheres(tmp_path_factory):
    folder = tmp_path_factory.mktemp("corrected-spheres")
    h = SimpleNamespace(folder=folder, sensors=folder / "exact/sensors.h5", exact=SphereHead(folder / "exact"))
    h.exact.place(
        electrode_rows(92 * directions(24, 1)) + magnetometer_rows(110 * directions(24, 2), directions(24, 3))
    )
    h.truth = h.exact.lead_field(60 * directions(40, 4))
    made(folder / "s.nii", "headphantom", "--spheres", "78,80,86,92", "--surfaces", folder / "s", "--edge", 7)
    shells = [*sorted(folder.glob("s?.off")), "--tissues", sphere_tissues(folder)]
    h.mesh = made(folder / "mesh.h5", "tetmesh", *shells, "--size", 7)
    h.sources = made(folder / "sources.h5", "sourcespace", h.mesh, "--points", folder / "exact/points.tsv")
    h.linear, h.corrected = (solve(h, name, FORMS[name]) for name in ("linear", "corrected"))
    return h


def test_in_spheres_it_halves_the_error_against_the_closed_form(spheres):
    linear, corrected = (errors(form.field, spheres.truth) for form in (spheres.linear, spheres.corrected))
    for kind in ("eeg", "meg"):
        assert np.median(corrected[kind]) < np.median(linear[kind]) / 2
    assert np.median(corrected["eeg"]) < 0.02


def test_in_folds_it_leaves_a_fifth_of_the_worst_errors(folded):
    linear, corrected = (errors(form.field, folded.quadratic.field) for form in (folded.linear, folded.corrected))
    for kind in ("eeg", "meg"):
        assert np.quantile(corrected[kind], 0.95) < np.quantile(linear[kind], 0.95) / 5


@pytest.mark.parametrize("anisotropy", [[], ["--skull-anisotropy", 10]])
def test_with_a_pattern_for_each_channel_it_is_the_quadratic_solution(folded, anisotropy):
    discs = ["--electrode-diameter", 14, "--impedance", 0.1] * bool(anisotropy)
    exact = solve(folded, "exact", ["--order", 2, *anisotropy], discs) if anisotropy else folded.quadratic
    full = solve(folded, "full", ["--corrected", "--patterns", 32, *anisotropy], discs)
    # Both stop at a tolerance that leaves the worst source up to 0.3% off.
    assert max(error.max() for error in errors(full.field, exact.field).values()) < 5e-3


def test_threads_shards_and_separate_sets_give_the_same_gains(folded, tmp_path):
    system, whole = folded.corrected.system, read(folded.corrected.field, "gain")

    def gain_of(*solves):
        parts = [made(tmp_path / f"{k}.h5", "transfer-matrix", system, *more) for k, more in enumerate(solves)]
        return read(made(tmp_path / "field.h5", "leadfield", system, folded.sources, *parts), "gain")

    assert np.array_equal(gain_of([folded.sensors, "--threads", 1]), whole)
    assert np.array_equal(gain_of(*([folded.sensors, "--shard", f"{k}/3"] for k in (3, 1, 2))), whole)
    sets = [made(table.with_suffix(".h5"), "sensor-import", table, folded.mesh) for table in folded.tables]
    assert np.array_equal(gain_of(*([sensors] for sensors in sets)), whole)


def test_a_solve_resumes_with_its_finished_patterns(folded, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(0.8 * folded.corrected.transfer.stat().st_size),) * 2)

    command = ["transfer-matrix", folded.corrected.system, folded.sensors, "-o", tmp_path / "transfer.h5"]
    assert call(*command, preexec_fn=limit).returncode == 1
    assert 16 <= int(re.search(r"resuming with (\d+) of 32 patterns", run(*command).stderr)[1]) < 32
    for name in ("transfer/value", "correction/value"):
        assert np.array_equal(read(command[-1], name), read(folded.corrected.transfer, name))


def simulated(head, form, folder, dipole):
    table = write_table(folder / "dipole.tsv", "x y z qx qy qz", [dipole])
    options = ["--dipoles", table, "--time", "0:10", "--snr", 1000]
    return made(folder / "data.h5", "dipolesim", form.system, form.transfer, *options)


def test_a_fit_has_the_right_moment_where_linear_elements_are_worst(folded, tmp_path):
    linear, quadratic = (read(form.field, "gain") for form in (folded.linear, folded.quadratic))
    ratios = np.linalg.norm(linear[:32], axis=0) / np.linalg.norm(quadratic[:32], axis=0)
    source, axis = np.unravel_index(np.argmax(abs(np.log(ratios))), ratios.shape)
    assert abs(np.log(ratios[source, axis])) > 0.3
    place = 1e3 * read(folded.sources, "sources/position")[source]
    data = simulated(folded, folded.quadratic, tmp_path, [*place, *30 * np.eye(3)[axis]])
    form = folded.corrected
    [fit] = rows(run("dipolefit", form.system, form.transfer, form.field, data, "-o", tmp_path / "fit.h5"))
    assert [float(fit[f"{name}_mm"]) for name in "xyz"] == pytest.approx(place, abs=1.5)
    assert float(fit[f"q{'xyz'[axis]}_nAm"]) == pytest.approx(30, rel=0.1)


def test_calibration_has_the_correction_too(spheres, tmp_path):
    truth = SphereHead(tmp_path / "truth", radial=(0.33, 1.79, 0.016, 0.43)).place(spheres.folder / "exact/sensors.tsv")
    data = simulated(spheres, truth, tmp_path, [20, -15, 55, 10, 20, 0])
    misses = []
    for form in (spheres.linear, spheres.corrected):
        inputs = [form.system, spheres.sensors, spheres.sources, data, "--system", tmp_path / "system.h5"]
        [row] = rows(run("calibrate", *inputs, "--estimate", "skull", "-o", tmp_path / "calibration.h5"))
        misses.append(abs(float(row["conductivity"]) / 0.016 - 1))
    assert misses[1] < min(0.1, misses[0] / 5)
    with h5py.File(tmp_path / "system.h5") as file:
        assert file.attrs["patterns"] == 16


def test_cells_are_refined_around_contacts(spheres, tmp_path):
    places = 40 * directions(6, 5)
    exact = SphereHead(tmp_path / "exact").place([(f"K{k}", "seeg", *p, 0, 0, 1) for k, p in enumerate(places)])
    truth = exact.lead_field(np.repeat(places, 8, axis=0) + 10 * directions(48, 6))
    sources = made(tmp_path / "sources.h5", "sourcespace", spheres.mesh, "--points", exact.folder / "points.tsv")
    head = SimpleNamespace(folder=tmp_path, mesh=spheres.mesh, sensors=exact.folder / "sensors.h5", sources=sources)
    found = {name: np.median(errors(solve(head, name, form).field, truth)["seeg"]) for name, form in FORMS.items()}
    assert found["corrected"] < min(0.1, found["quadratic"] / 3) and found["quadratic"] < found["linear"]


def test_other_source_models_are_as_without_it_and_say_so(spheres, tmp_path):
    gains = []
    for form in (spheres.linear, spheres.corrected):
        options = ["--source-model", "venant", "-o", tmp_path / "field.h5"]
        said = run("leadfield", form.system, form.transfer, spheres.sources, *options).stderr
        assert ("warning: only the source model harmonic is corrected" in said) == (form is spheres.corrected)
        gains.append(read(tmp_path / "field.h5", "gain"))
    for rows_of_kind in (slice(24), slice(24, None)):
        linear, unused = (gain[rows_of_kind] for gain in gains)
        assert np.linalg.norm(unused - linear) < 2e-3 * np.linalg.norm(linear)


def test_the_expected_error_ranks_the_sources_and_is_drawn(folded, tmp_path):
    true, expected = (
        errors(folded.linear.field, folded.quadratic.field),
        read(folded.linear.field, "expected_error/rdm"),
    )
    assert list(read(folded.linear.field, "expected_error/group")) == ["eeg (V)", "meg (T)"]
    for error, estimate in zip((true["eeg"], true["meg"]), expected, strict=True):
        assert np.mean(estimate[error > np.quantile(error, 0.9)] > np.median(estimate)) > 0.75
        assert 1 / 3 < np.median(error / estimate) < 3
    page = made(tmp_path / "report.html", "headreport", folded.mesh, folded.linear.field).read_text()
    section = re.search('<section id="accuracy">.*?</section>', page, re.DOTALL).group()
    assert f"{np.median(expected[0]):.3f}" in section and section.count("<image") == 2


def test_a_peak_on_a_poor_gain_says_so_and_one_on_a_good_gain_does_not(folded, tmp_path):
    form, expected = folded.linear, read(folded.linear.field, "expected_error/rdm")
    for source, is_poor in [(expected.min(0).argmax(), True), (expected.max(0).argmin(), False)]:
        data = simulated(folded, form, tmp_path, [*1e3 * read(folded.sources, "sources/position")[source], 10, 20, 5])
        for command in (["musicscan", "--count", 1], ["dipolefit", form.system, form.transfer]):
            said = run(*command, form.field, data, "-o", tmp_path / "result.h5").stderr
            assert ("resolves poorly" in said) == is_poor


def test_a_mesh_too_coarse_for_meg_draws_a_warning(spheres, tmp_path):
    cubes = ["--tissues", spheres.folder / "sphere-tissues.tsv", "--hex", 12]
    mesh = made(tmp_path / "mesh.h5", "segment2mesh", spheres.folder / "s.nii", *cubes)
    sources = made(tmp_path / "sources.h5", "sourcespace", mesh, "--points", spheres.folder / "exact/points.tsv")
    coarse = solve(SimpleNamespace(folder=tmp_path, mesh=mesh, sensors=spheres.sensors, sources=sources), "cubes", [])
    for form, places in [(coarse, sources), (spheres.corrected, spheres.sources)]:
        said = run("leadfield", form.system, form.transfer, places, "-o", tmp_path / "field.h5").stderr
        is_poor = np.median(errors(form.field, spheres.truth)["meg"]) > 0.1
        assert ("too coarse for MEG" in said) == is_poor == (form is coarse)


def test_the_check_of_a_corrected_field_finds_its_own_error(spheres, tmp_path):
    form = spheres.corrected
    field = made(tmp_path / "field.h5", "leadfield", form.system, form.transfer, spheres.sources, "--check")
    assert np.array_equal(read(field, "gain"), read(form.field, "gain"))
    found = np.median(read(field, "check/rdm")[read(field, "check/group") == "eeg (V)"])
    assert 1 / 2 < found / np.median(errors(form.field, spheres.truth)["eeg"]) < 2


def test_the_option_is_named_and_misuse_is_refused(spheres, tmp_path):
    output, form = ["-o", tmp_path / "out.h5"], spheres.corrected
    assert "--corrected" in run("stiffness-assemble", spheres.mesh, *output).stderr
    assert "--corrected" not in run("stiffness-assemble", spheres.mesh, "--corrected", *output).stderr
    labels = [spheres.folder / "s.nii", "--tissues", spheres.folder / "sphere-tissues.tsv"]
    cubes = made(tmp_path / "cubes.h5", "segment2mesh", *labels, "--hex", 12)
    refused("stiffness-assemble", cubes, "--corrected", *output, saying=[cubes, "needs tetrahedra"])
    with h5py.File(made(output[1], "stiffness-assemble", cubes, "--corrected", "--or-uncorrected")) as file:
        assert "patterns" not in file.attrs
    for other in (["--order", 2], ["--method", "dg"]):
        refused("stiffness-assemble", spheres.mesh, "--corrected", *other, *output, saying="--corrected")
    refused("stiffness-assemble", spheres.mesh, "--patterns", 32, *output, saying="without --corrected")
    refused("leadfield", form.system, spheres.linear.transfer, spheres.sources, *output, saying="Make it again")
    with h5py.File(shutil.copy(form.transfer, tmp_path / "cut.h5"), "r+") as file:
        del file["correction"]
    refused("leadfield", form.system, tmp_path / "cut.h5", spheres.sources, *output, saying=["cut.h5", "correction"])


@pytest.mark.parametrize(
    ("settings", "present", "absent"),
    [
        ([], ["--size 1.6 --folds", "--corrected"], ["--order"]),
        (["SIZE=3"], ["--size 3 --folds", "--corrected"], []),
        (["SEGMENT2MESH_OPTIONS=--size 3"], ["--corrected"], ["--size 1.6"]),
        (["QUALITY=fast"], [], ["--size", "--folds", "--corrected"]),
        (["LEADFIELD_OPTIONS=--source-model venant"], [], ["--size", "--folds", "--corrected"]),
        (["STIFFNESS_ASSEMBLE_OPTIONS=--order 2"], [], ["--size", "--folds", "--corrected"]),
        (["METHOD=dg"], [], ["--size", "--folds", "--corrected"]),
        (["QUALITY=accurate"], ["--folds", "--corrected --patterns"], ["--order"]),
        (["QUALITY=accurate", "LEADFIELD_OPTIONS=--source-model venant"], ["--size 1.4", "--order 2"], ["--corrected"]),
    ],
)
def test_the_pipeline_corrects_wherever_that_applies(folded, tmp_path, settings, present, absent):
    files = {"SEGMENTATION": folded.folder / "labels.nii", "TISSUES": folded.tissues, "SENSORS": folded.tables[0]}
    (tmp_path / "subject.mk").write_text("".join(f"{name} = {path}\n" for name, path in files.items()))
    result = make(f"SUBJECT={tmp_path}", "-n", *settings)
    assert result.returncode == 0, result.stderr
    commands = result.stdout.replace("'", "")
    assert all(words in commands for words in present) and not any(words in commands for words in absent)
