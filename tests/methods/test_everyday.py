"""`auto` loses nothing that a person can read, and leaves white what is only ground."""

import sys
from importlib.util import find_spec

import numpy as np
import pytest
import real_photos
from PIL import Image, ImageDraw, ImageFont

import everyday
import thresholding as th
from support import gray, needs_program, shared
from thresholding._pages.blank import is_blank


@pytest.mark.parametrize(
    ("dpi", "capture"), [(150, "render"), (200, "scan"), (300, "photo"), (600, "scan")]
)
def test_every_element_of_an_office_page_holds(dpi, capture):
    page = everyday.office_page(dpi, dpi, capture)
    faults = everyday.faults(page, th.binarize(page.image))
    # Without these libraries the page has no codes or no photograph, and so is another page.
    is_other_page = not all(map(find_spec, ["zxingcpp", "skimage"]))
    if is_other_page and faults and faults.keys() <= {"shaded row", "show-through"}:
        pytest.xfail(f"a shaded row's end turns black, or show-through leaves specks: {faults}")
    assert faults == {}


@pytest.mark.parametrize("capture", ["scan", "photo"])
def test_a_table_top_is_white_and_a_bar_is_not(capture):
    page = everyday.office_page(
        1, 300, capture, None, ["body", "table head", "logo"], on_table=True
    )
    assert everyday.faults(page, th.binarize(page.image)) == {}


@pytest.mark.parametrize("seed", range(6))
def test_a_banner_is_whole_across_a_shadow(seed):
    page = everyday.office_page(seed, 200, "photo", elements=["banner", "body"])
    assert everyday.faults(page, th.binarize(page.image)) == {}


@pytest.mark.parametrize("capture", everyday.CAPTURES)
@pytest.mark.parametrize("dpi", [150, 300])
def test_codes_still_decode(dpi, capture):
    pytest.importorskip("zxingcpp")
    page = everyday.office_page(2, dpi, capture, elements=["body", "codes"])
    before = everyday.decoded(page.image)
    assert len(before) >= 2
    assert before <= everyday.decoded(th.binarize(page.image))


@pytest.mark.parametrize("pixels", [11, 12, 14])
def test_a_screenshot_reads_as_well_as_after_otsu(pixels):
    needs_program("tesseract")
    page = everyday.screenshot(0, pixels)
    (words,) = page.words.values()
    auto, otsu = (everyday.share_read(th.binarize(page.image, m), words) for m in ("auto", "otsu"))
    assert auto >= otsu - 0.05


@pytest.mark.parametrize("grey", [110, 150, 190])
def test_a_screenshot_keeps_its_dots_and_its_grey_type(grey):
    black = everyday.screenshot(0, 12).image
    pale = (255 - (255 - black) / 255 * (255 - grey)).round().astype(np.uint8)
    above, below = np.split(~th.binarize(np.vstack([black, pale])), 2)
    assert above[black < 110].all()
    assert everyday.fault("grey", below, black < 128) is None


@pytest.mark.parametrize("size", [14, 30, 90])
def test_letters_that_touch_the_frame_are_kept(size):
    canvas = Image.new("L", (12 * size, 2 * size))
    ImageDraw.Draw(canvas).text((5, 5), "Illinois Hill", 255, ImageFont.load_default(size))
    cover = np.asarray(canvas.crop(canvas.point(lambda v: v > 200).getbbox())) / 255
    image = (230 - 200 * cover).astype(np.uint8)
    assert everyday.fault("crop", ~th.binarize(image), cover > 0.5) is None


def test_a_back_that_shows_only_its_front_is_left_to_skip_blank():
    page = everyday.office_page(0, 200, "render", elements=["show-through"] * 3)
    depths = 255 - page.image.astype(float)
    back = everyday.captured(
        255 - 22 * depths / depths.max(), "scan", np.random.default_rng(0), 200
    )
    assert not th.binarize(back).all()  # it cannot be told from a faded page
    assert is_blank(back, 200, None)


def test_a_photograph_that_runs_off_the_page():
    picture = pytest.importorskip("skimage.data").camera()[60:].repeat(2, 0).repeat(2, 1)
    text = everyday.office_page(0, 300, "render", elements=["body", "body"]).image[:, :1024]
    image = everyday.captured(np.vstack([text, picture]), "scan", np.random.default_rng(0), 300)
    assert everyday.fault("photograph", ~th.binarize(image)[len(text) :], picture < 128) is None


def test_the_rendered_samples():
    pages = everyday.rendered_samples(shared("everyday", "rendered"))
    faults = [
        (name, *f)
        for name, page in pages
        for f in everyday.faults(page, th.binarize(page.image)).items()
    ]
    assert len(faults) <= 2, faults


@pytest.mark.parametrize(("name", "k"), [("breviar.38.150.jpg", 0.2), ("w91frag.jpg", 0.2)])
def test_red_and_shadowed_print_is_kept(name, k):
    image = gray(shared("everyday", "real", name))
    print_ = ~th.binarize(image, "sauvola", window_size=25, k=k)
    assert (everyday.grown(~th.binarize(image)) & print_).sum() > 0.96 * print_.sum()


@pytest.mark.parametrize("contrast", [1, 2, 2.8])
def test_soft_faded_type_under_a_sharper_headline_is_kept(contrast):
    image = gray(shared("everyday", "real", "lighttext.jpg"))
    print_ = ~th.binarize(image, "sauvola", window_size=41, k=0.05)
    deepened = (255 - contrast * (255.0 - image)).clip(0, 255).astype(np.uint8)
    assert (everyday.grown(~th.binarize(deepened)) & print_).sum() > 0.96 * print_.sum()


def test_soft_faded_type_is_kept_with_no_other_writing_in_sight():
    image = gray(shared("everyday", "real", "lighttext.jpg"))[640:, 720:]
    print_ = ~th.binarize(image, "sauvola", window_size=41, k=0.05)
    assert (everyday.grown(~th.binarize(image)) & print_).sum() > 0.9 * print_.sum()


@pytest.mark.parametrize("mode", ["L", "RGB"])
def test_real_photos_lose_no_writing(mode):
    pytest.importorskip("cv2")
    _, lost, holds = zip(*real_photos.judged(shared("photos"), th.binarize, mode), strict=True)
    assert sum(holds) >= 8
    assert np.mean(lost) <= 0.005


@pytest.mark.parametrize("name", ["camera", "astronaut", "coffee", "chelsea", "rocket"])
def test_a_photograph_alone_stays_recognisable(name):
    photograph = getattr(pytest.importorskip("skimage.data"), name)()
    picture = np.asarray(Image.fromarray(photograph).convert("L"))
    assert everyday.likeness(th.binarize(picture), picture) > 0.8


@pytest.mark.parametrize("level", [90, 140, 255])
def test_a_dark_panel_keeps_its_light_line_and_its_caption(level):
    canvas, font = Image.new("L", (900, 700), 235), ImageFont.load_default(44)
    draw = ImageDraw.Draw(canvas)
    draw.rectangle((70, 60, 830, 560), 30)
    draw.text((300, 90), "Section", level, font)
    draw.rectangle((120, 400, 700, 409), level)
    draw.text((70, 600), "The caption below it.", 30, font)
    image = np.asarray(canvas)
    mask = th.binarize(everyday.captured(image, "scan", np.random.default_rng(0), 200))
    assert (
        everyday.fault("panel", mask[70:550, 80:820], image[70:550, 80:820] > 15 + level / 2)
        is None
    )
    assert everyday.fault("caption", ~mask[570:], image[570:] < 130) is None


def test_the_awkward_plates():
    plate, panel = (gray(shared("awkward-books", f"{n}.png")) for n in ("plate", "dark-panel"))
    assert everyday.likeness(th.binarize(plate)[:500], plate[:500]) > 0.9
    assert (th.binarize(panel) == (panel > 90)).mean() > 0.99
    inside = np.s_[60:480, 90:710]
    assert everyday.fault("panel", th.binarize(panel)[inside], panel[inside] > 90) is None


@pytest.mark.parametrize("level", [40, 80, 130])
def test_a_table_head_of_several_cells_is_black_with_white_type(level):
    canvas, font = Image.new("L", (900, 150), 255), ImageFont.load_default(22)
    draw = ImageDraw.Draw(canvas)
    for left in range(40, 860, 205):
        draw.rectangle((left, 30, left + 202, 120), level)
        draw.text((left + 45, 62), "Reference", 255, font)
    body = everyday.office_page(0, 180, "render", elements=["body", "body"]).image
    image = np.vstack([canvas, body])
    mask, light = th.binarize(image)[:150], image[:150] > (level + 255) / 2
    assert everyday.fault("cells", ~mask, ~light) is None
    assert everyday.fault("type", mask[35:115, 45:850], light[35:115, 45:850]) is None


def test_real_receipts_read_nearly_as_well_as_from_grey():
    """One reading moves by a point when the page moves by a pixel, so each is read twice."""
    needs_program("tesseract")
    losses = []
    for path in shared("everyday", "receipts").glob("*.jpg"):
        words = path.with_suffix(".txt").read_text("utf-8").split()
        for image in (gray(path), gray(path)[1:, 1:]):
            grey, ours = (everyday.share_read(i, words) for i in (image, th.binarize(image)))
            losses.append(grey - ours)
    assert np.mean(losses) < 0.015


@pytest.mark.parametrize("zoom", [2, 3, 4])
def test_a_crisp_black_margin_does_not_hide_pale_soft_type(zoom):
    body = everyday.office_page(1, 150, "scan", elements=["body"] * 3)
    large = Image.fromarray(body.image).resize([zoom * n for n in body.image.shape[::-1]], 3)
    pale = (170 + 0.25 * np.asarray(large)).astype(np.uint8)
    ink = ~th.binarize(np.pad(pale, 30, constant_values=10))[30:-30, 30:-30]
    assert everyday.grown(ink[zoom // 2 :: zoom, zoom // 2 :: zoom])[body.ink].mean() > 0.97


@pytest.mark.parametrize("with_codes", [True, False])
def test_a_headline_at_600_dpi_loses_no_letter(with_codes, monkeypatch):
    if not with_codes:  # on this page, the area network doubts the stem of a grey letter
        monkeypatch.setitem(sys.modules, "zxingcpp", None)
    elements = [name for name in everyday.ELEMENTS if name != "banner"]
    page = everyday.office_page(1028, 600, "scan", elements=elements, on_table=True)
    assert everyday.faults(page, th.binarize(page.image)) == {}
