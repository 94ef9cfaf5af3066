"""headreport: what the page says and shows, read back from its text and pixels, and how Chromium takes it."""

import base64
import io
import itertools
import os
import re
import shutil
from html import unescape

import h5py
import nibabel
import numpy as np
import pytest
from browser import Browser
from harness import refused, run, write_table
from PIL import Image
from sphere_head import SphereHead, directions, electrode_rows

MARKUP = '</title></svg><script>document.title=1</script><img src=x>"&amp;{}'
POSITION = np.array([-32, 16, 40])
HOLE = np.array([30, -30, 65.5])
KINDS = ["mesh", "system", "sensors", "sources", "transfer", "leadfield", "data", "dipoles", "map"]


def report(folder, *arguments):
    result = run("headreport", *arguments, "-o", folder / "report.html")
    return (folder / "report.html").read_text(encoding="utf-8"), result.stderr


def section(page, name):
    return re.search(f'<section id="{name}">.*?</section>', page, re.DOTALL).group()


def table_rows(text):
    lines = re.findall("<tr>(<td.*?)</tr>", text)
    return [[unescape(re.sub("<.*?>", "", cell)) for cell in re.findall("<td.*?>(.*?)</td>", line)] for line in lines]


def figures(text, caption):
    return [f for f in re.findall("<figure>.*?</figure>", text, re.DOTALL) if caption in f.split("<figcaption>")[1]]


def pixels(figure):
    png = base64.b64decode(re.search('base64,(.*?)"', figure).group(1))
    return np.array(Image.open(io.BytesIO(png)).convert("RGB")).astype(int)


def offset_mm(figure, mask):
    """How far right of and above the figure's middle the masked pixels lie, going by its own scale bar."""
    length, mm = map(float, re.search(r'class="scale" d="M[\d ]+h([\d.]+)"/>.*?>([\d.]+) mm', figure).groups())
    down, right = ((np.mean(axis) + 0.5) / len(mask) - 0.5 for axis in np.nonzero(mask))
    return np.array([right, -down]) * 360 * mm / length


def letters(figure):
    """At the left, right, top and bottom."""
    found = re.findall(r'<text class="side" x="([\d.]+)" y="([\d.]+)">([A-Z])<', figure)
    across, down = (sorted(found, key=lambda entry, axis=axis: float(entry[axis])) for axis in (0, 1))
    return across[0][2] + across[-1][2] + down[0][2] + down[-1][2]


def save_volume(path, values, flip=1, shift=0):
    """Takes a function of the position in mm."""
    affine = np.diag([4.0 * flip, 4, 4, 1])
    affine[:3, 3] = -102 * np.array([flip, 1, 1])
    points = nibabel.affines.apply_affine(affine, np.moveaxis(np.indices((52, 52, 52)), 0, -1))
    affine[2, 3] += shift
    nibabel.save(nibabel.Nifti1Image(values(points).astype(np.uint8), affine), path)
    return path


def shells(points):
    return (np.digitize(np.linalg.norm(points, axis=-1), [72, 84, 96]) + 1) % 4


@pytest.fixture(scope="module")
def head(tmp_path_factory):
    """Every kind of file, for a sphere with a hole in its skull and a dipole on the left that points to the right."""
    folder = tmp_path_factory.mktemp("report")
    save_volume(
        folder / "seg.nii",
        lambda p: np.where((shells(p) == 2) & (np.linalg.norm(p - HOLE, axis=-1) < 12), 3, shells(p)),
    )
    write_table(folder / "dipole.tsv", "x y z qx qy qz", [[*POSITION, 20, 0, 0]])
    for command in [
        "headphantom --spheres 72,84,96 --voxel 4 --tissue-table tissues.tsv --cap cap.tsv --electrodes 32"
        " --helmet helmet.tsv --magnetometers 32 -o closed.nii",
        "segment2mesh seg.nii --tissues tissues.tsv --hex 4 -o mesh.h5",
        "stiffness-assemble mesh.h5 -o system.h5",
        "sensor-import cap.tsv helmet.tsv mesh.h5 -o sensors.h5",
        "sourcespace mesh.h5 --grid 8 -o sources.h5",
        "transfer-matrix system.h5 sensors.h5 -o transfer.h5",
        "leadfield system.h5 sources.h5 transfer.h5 -o leadfield.h5",
        "dipolesim system.h5 transfer.h5 --dipoles dipole.tsv --time 0:10 --snr 100 -o data.h5",
        "dipolefit system.h5 transfer.h5 leadfield.h5 data.h5 --time 4:6 -o dipoles.h5",
        "musicscan leadfield.h5 data.h5 -o map.h5",
    ]:
        run(*command.split(), cwd=folder)
    return folder


@pytest.fixture(scope="module")
def page(head):
    return report(head, *(head / f"{kind}.h5" for kind in KINDS))[0]


@pytest.fixture(scope="module")
def browser():
    opened = Browser()
    yield opened
    opened.driver.quit()


def test_chromium_shows_the_page_without_a_request_or_an_error(page, browser, tmp_path):
    (tmp_path / "alone.html").write_text(page)
    assert browser.open(tmp_path / "alone.html") == ([], [])
    browser.wait_for("!document.getElementById('controls').hidden")
    widths = browser.image_widths()
    assert len(widths) == page.count("<image ") - 3 > 30 and min(widths) > 400
    assert " ".join(browser.evaluate("[...document.querySelectorAll('section')].map(s => s.id)")) == (
        "answer warnings dipoles maps recording topographies head skull quality accuracy leaks sensors sources settings"
    )
    assert browser.evaluate("document.documentElement.scrollWidth <= innerWidth && document.scripts.length === 1")


def test_the_page_would_run_no_script_that_got_into_it(page, browser, tmp_path):
    (tmp_path / "edited.html").write_text(page.replace("<main>", "<main><script>document.title = 'ran'</script>"))
    messages, _ = browser.open(tmp_path / "edited.html")
    assert "Content Security Policy" in messages[0]["message"] and browser.driver.title == "Headfield report"


def test_names_stay_text(head, browser, tmp_path):
    paths = []
    for kind in KINDS:
        paths.append(shutil.copy(head / f"{kind}.h5", tmp_path / os.fsdecode(kind.encode() + b"<img src=x>\xff.h5")))
        with h5py.File(paths[-1], "r+") as file:
            for name in ["channels/name", "tissues/name", "sources/tissue", "log/notes", "log/warnings"]:
                if name in file:
                    old = list(file[name][:]) or [b""]
                    del file[name]
                    new = [f"{name}{MARKUP}".encode() + b"\xe9\x1b" + text for text in old]
                    file.create_dataset(name, data=new, dtype=h5py.string_dtype())
            if kind == "data":
                file.attrs["condition"] = f"Grün\u202e{MARKUP}"
                file["channels/bad"][3] = 1
    report(tmp_path, *paths)
    assert browser.open(tmp_path / "report.html") == ([], [])
    assert browser.evaluate("document.querySelectorAll('script, img').length") == 1
    for place, texts in {
        "warnings": ["mesh<img src=x>ÿ.h5", f"log/warnings{MARKUP}é\ufffd"],
        "head": [f"tissues/name{MARKUP}"],
        "sensors": [f"channels/name{MARKUP}"],
        "recording": [f"Grün\ufffd{MARKUP}", f"Bad: channels/name{MARKUP}"],
        "topographies": [f"channels/name{MARKUP}"],
        "dipoles": [f"sources/tissue{MARKUP}"],
        "settings": [f"log/notes{MARKUP}"],
    }.items():
        shown = browser.evaluate(f"document.getElementById('{place}').textContent")
        assert all(text in shown for text in texts), place


@pytest.mark.parametrize(
    "kinds, expected",
    [
        ("mesh", "warnings head skull quality leaks"),
        ("sensors", "warnings sensors"),
        ("sources", "warnings sources"),
        ("transfer", "warnings sensors"),
        ("leadfield", "warnings accuracy sensors sources"),
        ("data", "warnings recording"),
        ("dipoles", "answer warnings dipoles topographies sensors"),
        ("map data", "answer warnings maps recording sensors"),
    ],
)
def test_any_file_makes_a_page(head, tmp_path, kinds, expected):
    text, _ = report(tmp_path, *(head / f"{kind}.h5" for kind in kinds.split()))
    assert re.findall('<section id="(.*?)"', text) == [*expected.split(), "settings"]
    assert not re.search(r"\b(nan|inf)\b", re.sub('base64,.*?"|"bytes":".*?"', "", text))


def test_the_page_depends_on_neither_order_nor_threads(head, page, tmp_path):
    assert report(tmp_path, *(head / f"{kind}.h5" for kind in reversed(KINDS)), "--threads", 1)[0] == page


def test_a_hole_in_the_skull_is_found_and_comes_first(head, page, tmp_path):
    [[_, inside, outside, _, area, _, *position]] = table_rows(section(page, "leaks"))
    assert (inside, outside) == ("brain", "scalp") and 250 < float(area) < 600
    assert np.linalg.norm(np.array(position, float) - 72 * HOLE / np.linalg.norm(HOLE)) < 5
    assert "The skull is open in 1 place" in section(page, "warnings")
    run("segment2mesh", head / "closed.nii", "--tissues", head / "tissues.tsv", "--hex", 4, "-o", tmp_path / "m.h5")
    text, log = report(tmp_path, tmp_path / "m.h5")
    assert "No conductor outside" in text and log == ""


def test_the_map_lies_where_its_letters_and_scale_say(page):
    for caption, sides, axes in [("Sagittal", "PASI", [1, 2]), ("Coronal", "LRSI", [0, 2]), ("Axial", "LRAP", [0, 1])]:
        [figure] = figures(section(page, "maps"), caption)
        warmth = pixels(figure) @ [1, 2, -1]
        assert letters(figure) == sides
        assert np.abs(offset_mm(figure, warmth == warmth.max()) - POSITION[axes]).max() < 4.5


def test_the_mri_lies_under_the_model_whatever_its_voxel_order(head, tmp_path):
    def values(points):
        return np.where(np.linalg.norm(points - POSITION, axis=-1) < 12, 250, 100 * (shells(points) > 0))

    text, log = report(
        tmp_path, head / "mesh.h5", head / "dipoles.h5", "--mri", save_volume(tmp_path / "t1.nii", values, -1)
    )
    [figure] = figures(section(text, "dipoles"), "Axial")
    assert np.abs(offset_mm(figure, pixels(figure)[..., 0] > 200) - POSITION[:2]).max() < 1 and "t1.nii" not in log
    moved = save_volume(tmp_path / "moved.nii", values, shift=-70)
    assert "in another frame" in report(tmp_path, head / "mesh.h5", "--mri", moved)[1]


def test_topographies_have_the_sign_and_side_that_physics_gives(page):
    """A current to the right makes the right positive, and its field leaves the head in front of it."""
    eeg, meg = (pixels(figure) @ [1, 0, -1] for figure in figures(section(page, "topographies"), "Measured"))
    (_, plus), (_, minus) = (np.mean(np.nonzero(mask), axis=1) for mask in [eeg > 30, eeg < -30])
    assert minus < len(eeg) / 2 < plus
    (out, x), (back, _) = (np.mean(np.nonzero(mask), axis=1) for mask in [meg > 30, meg < -30])
    assert out < back and x < len(meg) / 2
    for figure in figures(section(page, "topographies"), "Difference"):
        assert pixels(figure).min() > 200


def test_tables_and_axes_give_the_files_numbers(head, page):
    with h5py.File(head / "dipoles.h5") as fit, h5py.File(head / "data.h5") as data:
        columns = [1e3 * fit["time"][:], 1e3 * fit["sources/position"][:], 1e9 * fit["sources/moment"][:]]
        expected = np.column_stack([*columns, 100 * fit["goodness"][:]])
        peaks = [np.abs(data["data"][:][data["channels/type"].asstr()[:] == t]).max() for t in ["eeg", "meg"]]
    shown = np.array([row[:8] for row in table_rows(section(page, "dipoles"))[1:]], float)
    assert np.abs(shown - expected).max() < 0.051
    for figure, peak, (unit, size) in zip(
        figures(section(page, "recording"), "channels"), peaks, [("µV", 1e-6), ("fT", 1e-15)], strict=True
    ):
        top = max(map(float, re.findall('class="end".*?>(.*?)<', figure)))
        assert f">{unit}<" in figure and 0.5 < top * size / peak < 1.09
    assert "Fitted from 4 ms to 6 ms" in page
    volumes = [float(row[3]) for row in table_rows(section(page, "head"))]
    assert volumes == pytest.approx(np.diff(4 / 3 * np.pi * np.array([0, 7.2, 8.4, 9.6]) ** 3), rel=0.03)


def test_electrodes_keep_the_distance_at_which_they_were_given(tmp_path):
    heights = np.linspace(-4, 12, 17)
    sphere = SphereHead(tmp_path).place(
        electrode_rows(directions(17, 1) * (92 + heights[:, None])), tmp_path / "system.h5"
    )
    # Without the head only the move is known, and one that was not moved may never have been placed.
    moves = np.where(heights == 0, np.nan, np.abs(heights))
    for files, expected in [([sphere.system, sphere.transfer], heights), ([sphere.transfer], moves)]:
        text, _ = report(tmp_path, *files, tmp_path / "sensors.h5")
        shown = [float(row[4] or "nan") for row in table_rows(section(text, "sensors"))]
        assert shown == pytest.approx(expected, abs=0.051, nan_ok=True)
        assert "over 10 mm from the scalp" in section(text, "warnings")


def test_files_of_another_head_are_refused(head, tmp_path):
    other = SphereHead(tmp_path).system
    for kind in ["mesh", "sources", "transfer", "leadfield", "dipoles", "map"]:
        refused("headreport", other, head / f"{kind}.h5", "-o", tmp_path / "r.html", saying=["another head", other])
    refused("headreport", "-o", tmp_path / "r.html", saying="no file is given")
    refused("headreport", other, "-o", tmp_path / "r.pdf", saying=".html")
    refused("headreport", other, "--mri", head / "cap.tsv", "-o", tmp_path / "r.html", saying="cap.tsv")


def test_surfaces_go_alone_or_with_their_own_mesh(head, tmp_path):
    small = save_volume(tmp_path / "small.nii", lambda points: shells(1.15 * points))
    for name, labels in [("own.h5", head / "seg.nii"), ("other.h5", small)]:
        run("segment2mesh", labels, "--tissues", head / "tissues.tsv", "--size", 8, "-o", tmp_path / name)
    assert len(figures(section(report(tmp_path, tmp_path / "own.h5")[0], "head"), " = ")) == 3
    report(tmp_path, tmp_path / "own.h5", head / "mesh.h5")
    refused("headreport", tmp_path / "other.h5", head / "mesh.h5", "-o", tmp_path / "r.html", saying="another head")


def test_files_that_do_not_go_together_are_pointed_out(head, page, tmp_path):
    tissues = tmp_path / "tissues.tsv"
    tissues.write_text((head / "tissues.tsv").read_text().replace("0.01", "0.02"))
    run("stiffness-assemble", head / "mesh.h5", "--tissues", tissues, "-o", tmp_path / "system.h5")
    with h5py.File(shutil.copy(head / "data.h5", tmp_path), "r+") as file:
        file["data"][0] = 0
    with h5py.File(shutil.copy(head / "sensors.h5", tmp_path), "r+") as file:
        file["sensors/position"][:] += [0, 0, -0.04]
    text, log = report(
        tmp_path, *(tmp_path / f"{kind}.h5" for kind in ["system", "data", "sensors"]), head / "dipoles.h5"
    )
    findings = ["other conductivities", "other data", "(flat)", "in other places", "over 10 mm", "inside the head"]
    for finding, place in itertools.product(findings, [section(text, "warnings"), log]):
        assert finding in place and finding not in section(page, "warnings")
    assert "Fitted from" not in text
