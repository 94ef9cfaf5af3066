"""What a report leads with: its first screen and moving slices in Chromium, its figures, and the volumes beside it."""

import base64
import json
import re
import shutil
import zlib
from xml.etree import ElementTree

import h5py
import nibabel
import numpy as np
import pytest
from browser import Browser
from harness import made, refused, run, write_table
from known_sources import ELECTRODES, simulate
from PIL import Image
from scipy import ndimage
from sphere_head import SphereHead, directions, read
from subjects import write_atlas
from test_report import MARKUP, figures, letters, offset_mm, pixels, save_volume, section, shells

LEFT, RIGHT = np.array([-40, 16, 32]), np.array([32, -24, 40])
BEAD, NOSE = np.array([22, 30, -18]), np.array([0, 92, -20])

CANVAS = """(() => {
    const context = new OffscreenCanvas(480, 480).getContext("2d");
    context.drawImage(document.querySelectorAll("#answer canvas")[%d], 0, 0);
    return [...context.getImageData(0, 0, 480, 480).data];
})()"""
SLIDE = "(e => (e.value = %s, e.dispatchEvent(new Event('input'))))(document.getElementById('%s'))"


def brightness(points):
    is_head = (shells(points) > 0) | (np.linalg.norm(points - NOSE, axis=-1) < 7)
    return 100 * (is_head & (np.linalg.norm(points - BEAD, axis=-1) > 9))


@pytest.fixture(scope="module")
def head(tmp_path_factory):
    """A source on the left at 2 ms, and a weaker one on the right at 8. The MRI's voxels run from right to left."""
    head = SphereHead(tmp_path_factory.mktemp("Jane Doe")).place(ELECTRODES)
    folder = head.folder / "sub-07/derived/oddball"
    folder.mkdir(parents=True)
    field = head.lead_field(8)
    dipoles = [(*LEFT, 0, 30, 0, "half-sine", 2, 4), (*RIGHT, 15, 0, 0, "half-sine", 8, 4)]
    data = simulate([head.system, head.transfer], folder / "data.h5", dipoles, "--time", "0:10", "--snr", 30)
    head.fit = made(
        folder / "dipoles.h5", "dipolefit", head.system, head.transfer, field, data, "--time=2", "--credible"
    )
    head.map = made(folder / "map.h5", "sourcemap", field, data, "--method", "eloreta", "--snr", 30)
    write_atlas(head.folder)
    atlas = "--to-template to-template.txt --atlas atlas.nii.gz --names regions.tsv".split()
    (folder / "regions.tsv").write_text(run("headatlas", head.fit, *atlas, cwd=head.folder).stdout)
    head.regions = ["--regions", folder / "regions.tsv"]
    head.mri = ["--mri", save_volume(head.folder / "Jane Doe T1.nii", brightness, -1)]
    return head


@pytest.fixture(scope="module")
def browser():
    opened = Browser()
    opened.driver.execute_cdp_cmd(
        "Emulation.setDeviceMetricsOverride", {"width": 1280, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    )
    yield opened
    opened.driver.quit()


def open_report(browser, folder, *arguments):
    page = made(folder / "report.html", "headreport", *arguments)
    assert browser.open(page) == ([], [])
    browser.wait_for("!document.getElementById('controls').hidden")
    return page.read_text()


def canvas(browser, number):
    return np.reshape(browser.evaluate(CANVAS % number), (480, 480, 4))[..., :3]


def is_coloured(image):
    return image[..., 0] - image[..., 2] > 40


def is_hottest(image):
    return (image[..., 0] > 245) & (image[..., 1] > 238) & (image[..., 2] < 185)


def test_the_first_screen_holds_the_answer_and_the_warnings(head, browser, tmp_path):
    warned = shutil.copy(head.map, head.map.with_name("warned.h5"))
    with h5py.File(warned, "r+") as file:
        del file["log/warnings"]
        file.create_dataset("log/warnings", data=["Cz is left out."], dtype=h5py.string_dtype())
    open_report(browser, tmp_path, head.system, head.fit, warned, *head.mri, *head.regions)
    boxes = browser.evaluate(
        "[...document.querySelectorAll('h1, #answer, .alert, .warnings li')].map(e => e.getBoundingClientRect())"
    )
    assert len(boxes) == 4 and all(box["bottom"] <= 800 and box["right"] <= 1280 for box in boxes)
    text = browser.evaluate("document.body.innerText").partition("Cz is left out")[0]
    x, y, z = 1e3 * read(head.fit, "sources/position")[0]
    for part in (
        "sub-07 · oddball",
        "1 warning",
        "Left: Left half",
        "RAS",
        "95% credible",
        f"{x + 10:.1f}, {y:.1f}, {2 * z:.1f}",
    ):
        assert part in text


def test_clicks_and_sliders_move_the_slices_to_their_voxel(head, browser, tmp_path):
    page = open_report(browser, tmp_path, head.system, head.map, *head.mri)
    still = figures(section(page, "answer"), " = ")

    def place(number, mask):
        """The sphere's middle is that of each slice."""
        return offset_mm(still[number], mask)

    for number, axes in enumerate([[1, 2], [0, 2], [0, 1]]):
        assert place(number, is_hottest(canvas(browser, number))) == pytest.approx(LEFT[axes], abs=2)
        assert np.mean(is_coloured(canvas(browser, number)) != is_coloured(pixels(still[number]))) < 0.003

    # A click in the axial slice gives x and y, and the slider under it z.
    browser.evaluate(SLIDE % (99, "threshold"))
    side = place(2, np.eye(1, 480 * 480, 479, bool).reshape(480, 480))[0] * 2 * 480 / 479
    browser.click("#answer figure:nth-child(3) svg", BEAD[0] / side, -BEAD[1] / side)
    browser.evaluate(SLIDE % (BEAD[2], "z"))
    cursor = np.array(browser.evaluate("document.getElementById('cursor').value").split(" mm")[0].split(","), float)
    assert cursor == pytest.approx(BEAD, abs=1)
    for number, axes in enumerate([[1, 2], [0, 2], [0, 1]]):
        is_dark = canvas(browser, number).max(2) < 120
        assert place(number, is_dark & ndimage.binary_fill_holes(~is_dark)) == pytest.approx(BEAD[axes], abs=1.5)

    for name, value in zip(["x", "y", "z", "time", "threshold"], [*RIGHT, 8, 30], strict=True):
        browser.evaluate(SLIDE % (value, name))
    values = read(head.map, "map")
    source = np.linalg.norm(1e3 * read(head.map, "sources/position") - RIGHT, axis=1).argmin()
    shown = browser.evaluate("document.getElementById('cursor').value")
    assert float(shown.split("value ")[1]) == pytest.approx(1e9 * values[source, 8], rel=0.01)
    assert browser.evaluate("document.getElementById('time').nextElementSibling.value") == "8 ms"
    wide = is_coloured(canvas(browser, 2))
    browser.evaluate(SLIDE % (int(100 * values[source, 8] / values.max()), "threshold"))
    narrow = canvas(browser, 2).std(2) > 20
    assert 0 < narrow.sum() < wide.sum() / 3 and place(2, narrow) == pytest.approx(RIGHT[:2], abs=5)
    assert browser.driver.get_log("browser") == []


def test_hostile_names_stay_text_in_the_viewer(head, browser, tmp_path):
    stored = shutil.copy(head.map, tmp_path / "map.h5")
    with h5py.File(stored, "r+") as file:
        file.attrs["method"] = file.attrs["contrast"] = MARKUP + "'"
        names = [MARKUP + "'" + name for name in file["channels/name"].asstr()]
        for name, values in {"channels/name": names, "channels/type": ["seeg"] * len(names)}.items():
            del file[name]
            file.create_dataset(name, data=values, dtype=h5py.string_dtype())
        file["sensors/position"][0] = LEFT / 1e3
    open_report(browser, tmp_path, stored, "--title", MARKUP)
    assert browser.driver.title == MARKUP and browser.evaluate("document.querySelectorAll('script, img').length") == 1
    for place in ("#cursor", "#layer", "#answer .key", "#contacts"):
        assert MARKUP + "'" in browser.evaluate(f"document.querySelector('{place}').textContent")
    ElementTree.parse(made(tmp_path / "figure.svg", "headreport", stored, "--picture", "contacts"))


def test_the_page_is_whole_without_its_script(head, tmp_path):
    pages = [
        made(tmp_path / "r.html", "headreport", head.fit, head.map, *more).read_text() for more in ([], ["--no-script"])
    ]
    assert "<script" not in pages[1] and "script-src" not in pages[1]
    assert re.findall("<figure>.*?</figure>", pages[0], re.DOTALL) == re.findall(
        "<figure>.*?</figure>", pages[1], re.DOTALL
    )


def test_a_left_source_is_on_the_left_in_every_figure(head, tmp_path):
    labels = save_volume(tmp_path / "labels.nii", lambda p: np.array([0, 1, 3, 4])[shells(p)])
    mesh = made(tmp_path / "mesh.h5", "segment2mesh", labels, "--tissues", head.folder / "tissues.tsv", "--hex", 4)
    stored = shutil.copy(head.map, tmp_path / "map.h5")
    with h5py.File(stored, "r+") as file, h5py.File(mesh) as other:
        file.attrs["geometry_id"] = other.attrs["geometry_id"]
    page = made(tmp_path / "r.html", "headreport", mesh, stored, "--threshold", 0.5).read_text()
    seen = 0
    for figure in figures(section(page, "answer") + section(page, "cortex") + section(page, "maps"), ""):
        if "<image" in figure and "L" in letters(figure) and is_coloured(pixels(figure)).any():
            seen += 1
            assert (offset_mm(figure, is_coloured(pixels(figure)))[0] < 0) == (letters(figure)[0] == "L")
    assert seen >= 6 and not is_coloured(pixels(figures(section(page, "cortex"), "From the right")[0])).any()

    def picture(*options):
        image = np.array(Image.open(made(tmp_path / "f.png", "headreport", mesh, stored, *options)).convert("RGB"))
        return np.nonzero(is_coloured(image[:740].astype(int)))[1] / image.shape[1]

    assert (
        picture("--picture", "answer:3").mean()
        < 0.4
        < 0.6
        < picture("--picture=answer:3", "--time=8", "--threshold=0.5").mean()
    )
    assert len(picture("--picture", "answer:3", "--at=0,0,-40")) == 0
    svg = ElementTree.parse(made(tmp_path / "f.svg", "headreport", mesh, stored, "--picture", "cortex"))
    assert len(svg.findall(".//{*}image")) == 6 and "eLORETA, nAm" in svg.getroot().itertext()
    refused("headreport", stored, "--picture", "clusters", "-o", tmp_path / "f.svg", saying="answer, maps")
    refused("headreport", stored, "--picture", "answer:4", "-o", tmp_path / "f.svg", saying="3 pictures")
    refused("headreport", stored, "--time", 900, "-o", tmp_path / "f.svg", saying="from 0 to 10")


@pytest.mark.parametrize("options", ["probability", "dipoles", "credible", "dipoles --burn-in"])
def test_a_left_source_is_on_the_left_in_every_volume(head, tmp_path, options):
    image = nibabel.load(made(tmp_path / "v.nii.gz", "head-export", head.fit, *head.mri, "--volume", *options.split()))
    values = image.get_fdata()
    assert np.allclose(image.affine, nibabel.load(head.mri[1]).affine)
    places = nibabel.affines.apply_affine(image.affine, np.argwhere(values > 0.9 * values.max()))
    assert places.mean(0) == pytest.approx(LEFT, abs=2.1)
    if options == "credible":
        volume = 4 / 3 * np.pi * abs(np.linalg.det(1e3 * read(head.fit, "sources/credible")[0]))
        alone = nibabel.load(made(tmp_path / "v.nii", "head-export", head.fit, "--volume=credible"))
        assert alone.get_fdata().sum() == pytest.approx(volume, rel=0.05)


def test_an_anonymous_page_has_neither_face_nor_paths(head, browser, tmp_path):
    warned = shutil.copy(head.fit, tmp_path / "Doe.h5")
    with h5py.File(warned, "r+") as file:
        file.attrs["command"] = "dipolefit '/data/Jane Doe/night 1.edf' -o Doe.h5"
        del file["log/warnings"]
        texts = ["/data/Jane Doe/night 1.vmrk has 0.3 S/m, unlike Doe_channels.tsv."]
        file.create_dataset("log/warnings", data=texts, dtype=h5py.string_dtype())
    arguments, noses = [head.system, warned, *head.mri, *head.regions, "--at=0,0,-20"], []
    for more in ([], ["--anonymous"]):
        page = open_report(browser, tmp_path, *arguments, *more)
        images = [canvas(browser, 0), pixels(figures(section(page, "answer"), "Sagittal")[0])]
        noses.append([(image[:, 465:].min(2) > 150).any() for image in images])
    assert noses == [[True, True], [False, False]]
    text = re.sub(r'base64,.*?"|"bytes":".*?"', "", page)
    assert not re.search("Jane|Doe|night|sub-07|/tmp", text) and "a file has 0.3 S/m, unlike a file." in text
    assert "Left: Left half" in text


def test_a_table_of_regions_names_only_its_own_result(head, tmp_path):
    other = write_table(tmp_path / "other.tsv", "peak region", [(k, "Elsewhere") for k in range(9)])
    page = made(tmp_path / "r.html", "headreport", head.fit, head.map, "--regions", other).read_text()
    assert "Elsewhere" not in section(page, "answer")


@pytest.mark.parametrize("elements", ["hexahedra", "tetrahedra"])
def test_without_an_image_the_moving_slices_show_the_mesh_the_right_way_round(tmp_path, elements):
    def tissues(points):
        radii = np.linalg.norm(points, axis=-1)
        return np.select([np.linalg.norm(points - BEAD, axis=-1) < 25, radii < 78, radii < 90], [1, 2, 3])

    affine = nibabel.affines.from_matvec(4 * np.eye(3), [-98] * 3)
    labels = tissues(4 * np.moveaxis(np.indices((50,) * 3), 0, -1) - 98).astype("u1")
    nibabel.save(nibabel.Nifti1Image(labels, affine), tmp_path / "labels.nii")
    content = [(k, role, role, 0.3) for k, role in enumerate(["white", "grey", "scalp"], 1)]
    table = write_table(tmp_path / "tissues.tsv", "label name role conductivity", content)
    cap = [(f"E{k}", *place) for k, place in enumerate(90 * directions(24, 0))]
    size = ["--hex", 4] if elements == "hexahedra" else ["--size", 8]
    mesh = made(tmp_path / "cells.h5", "segment2mesh", tmp_path / "labels.nii", "--tissues", table, *size)
    mesh = mesh if elements == "hexahedra" else made(tmp_path / "mesh.h5", "tetmesh", mesh)
    system = made(tmp_path / "system.h5", "stiffness-assemble", mesh)
    sensors = made(tmp_path / "sensors.h5", "sensor-import", write_table(tmp_path / "cap.tsv", "name x y z", cap))
    model = [system, made(tmp_path / "transfer.h5", "transfer-matrix", system, sensors)]
    sources = made(tmp_path / "sources.h5", "sourcespace", mesh, "--grid", 20)
    field = made(tmp_path / "field.h5", "leadfield", *model, sources)
    data = simulate(model, tmp_path / "data.h5", [(*LEFT, 0, 30, 0)], "--snr", 30)
    page = made(
        tmp_path / "r.html", "headreport", mesh, made(tmp_path / "map.h5", "sourcemap", field, data, "--method", "mne")
    ).read_text()

    anatomy = json.loads(re.search("data-scene='(.*?)'", page)[1])["anatomy"]
    codes = np.frombuffer(zlib.decompress(base64.b64decode(anatomy["levels"]["bytes"])), "u1").astype(int)
    levels = np.cumsum(codes // 2 ^ -(codes % 2))
    points = anatomy["first"] + anatomy["step"] * np.indices(anatomy["size"]).reshape(3, -1)[::-1].T
    # The brighter, the deeper.
    found = np.array([0, 3, 2, 1])[np.unique(levels, return_inverse=True)[1]]
    assert np.mean(found == tissues(points)) > 0.95
    assert np.linalg.norm(points[found == 1].mean(0) - BEAD) < 0.7
