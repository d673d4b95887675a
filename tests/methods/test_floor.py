"""`auto` is no worse than a plain threshold: on plain images, books and faded pages."""

import json
import runpy

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image, ImageDraw, ImageFont, ImageOps
from typed_pages import scanned, typed

import everyday
import thresholding as th
import traps
from support import command, gray, shared
from thresholding._methods import auto
from thresholding.metrics import f_measure


@pytest.fixture
def network_runs(monkeypatch):
    """A list that grows each time the networks are asked for."""
    runs, networks = [], auto.networks
    monkeypatch.setattr(auto, "networks", lambda: runs.append(1) or networks())
    return runs


def lettering(text, size, shape):
    canvas = Image.new("L", shape[::-1])
    centre = shape[1] // 2, shape[0] // 2
    ImageDraw.Draw(canvas).text(centre, text, 255, ImageFont.load_default(size), anchor="mm")
    return np.asarray(canvas) / 255


DISC = (np.hypot(*np.ogrid[-150:350, -400:300]) < 70) * 1.0
COVERS = {
    "a large digit": lettering("8", 600, (700, 500)),
    "a sign": lettering("Exit 12", 200, (260, 760)),
    "one object": DISC,
    "a code": np.pad(np.random.default_rng(0).random((8, 8)) < 0.5, 1).repeat(50, 0).repeat(50, 1),
    "type": typed(),
}


@pytest.mark.parametrize("name", COVERS)
@pytest.mark.parametrize(("ground", "figure"), [(230, 30), (40, 220), (70, 180)])
def test_two_levels_need_no_network(network_runs, name, ground, figure):
    image = scanned(ground + (figure - ground) * COVERS[name].astype(float))
    mask = th.binarize(image)
    assert not network_runs
    assert f_measure(mask == (ground > figure), COVERS[name] < 0.5) > 92
    assert_array_equal(th.binarize(image, polarity="light"), ~mask)


@pytest.mark.parametrize("depth", [0.12, 0.2, 0.4])
@pytest.mark.parametrize("row", [305, 450])
def test_a_mark_that_the_threshold_would_miss_goes_to_the_networks(network_runs, depth, row):
    levels = 230 - 200 * typed()
    levels[row : row + 3, 300:340] *= 1 - depth
    th.binarize(scanned(levels))
    assert network_runs


def test_so_does_a_mark_that_differs_only_in_hue(network_runs):
    image = np.dstack([scanned(200 - 170 * typed())] * 3)
    th.binarize(image)
    assert not network_runs
    image[450:456, 300:340] = 80, 255, 230
    th.binarize(image)
    assert network_runs


def test_sensitivity_moves_a_plain_threshold():
    image = scanned(230 - 200 * typed())
    inks = [np.count_nonzero(~th.binarize(image, sensitivity=s)) for s in (0.5, 1, 2, 4)]
    assert inks == sorted(set(inks))


def test_a_dark_ground_is_a_desk_only_under_a_written_sheet():
    def on_a_desk(sheet):
        return th.binarize(scanned(np.pad(sheet, 120, constant_values=30)))

    assert on_a_desk(230 - 200 * typed())[:100].mean() > 0.98
    assert on_a_desk(np.full((600, 800), 230.0))[:100].mean() < 0.02


@pytest.mark.parametrize("level", [70, 100, 135])
@pytest.mark.parametrize("tint", [(1, 1, 1), (1.2, 0.95, 0.7)])
def test_a_dark_sheet_under_a_white_lid_is_paper(level, tint):
    rng, cover = np.random.default_rng(level), np.pad(typed((700, 700), 36)[:350], 250)
    y, x = np.indices(cover.shape)
    inward = np.minimum(np.minimum(y, len(y) - y), np.minimum(x, x.shape[1] - x))
    inward = inward - 130 - 25 * np.sin(x / 37) * np.cos(y / 53)
    sheet = (level + rng.normal(0, 8, cover.shape)) * (1 - 0.65 * cover)
    mask = th.binarize(scanned(np.where(inward[..., None] > 0, sheet[..., None] * tint, 245)))
    assert np.mean(~mask[cover > 0.9]) > 0.97
    assert mask[(inward > 20) & ~traps.spread_by(cover > 0, 3)].mean() > 0.99


def _on_a_dark_sheet(shades):
    """Return the mask of a written grey sheet with those shades, scanned under a white lid."""
    levels = np.linspace(135, 165, 1200) * shades
    levels[440:840, 120:1080] *= 1 - 0.85 * typed((800, 960), 26)[:400]
    return th.binarize(scanned(np.pad(levels, 150, constant_values=255)))[150:-150, 150:-150]


@pytest.mark.parametrize("shade", [0.2, 0.4, 0.55])
@pytest.mark.parametrize("height", [22, 40, 64])
def test_a_bar_on_a_dark_sheet_is_black_to_its_end(height, shade):
    shades, bar = np.ones((900, 1200)), np.s_[200 : 200 + height, 150:950]
    shades[bar] = shade
    word = traps.line_of(np.random.default_rng(0), shades.shape, (165, 203), 3 * height // 5, 1, 1)
    mask = _on_a_dark_sheet(shades + word * (1 - shade))
    assert mask[bar][3:-3, 300:-3].mean() < 0.03
    assert mask[word > 0.9].mean() > 0.9


@pytest.mark.parametrize("shade", [0.15, 0.35, 0.55])
@pytest.mark.parametrize("radius", [50, 90, 130])
def test_a_broad_shape_on_a_dark_sheet_keeps_its_outline(radius, shade):
    y, x = np.ogrid[-220:680, -300:900]
    shapes = (np.hypot(y, x) < radius) | (abs(y) < radius) & (abs(x - 500) < 200)
    ink = ~_on_a_dark_sheet(np.where(shapes, shade, 1))
    assert traps.spread_by(ink, 4)[shapes & traps.spread_by(~shapes, 1)].mean() > 0.9


@pytest.mark.parametrize("size", [36, 56])
def test_words_that_go_out_of_focus_towards_a_gutter_stay(size):
    cover = typed((1200, 900), size)[:600]
    shares = (1.3 - np.arange(900) / (8 * size)).clip(0, 1)
    steps = [traps.blurred(255 * cover, 0.5 + size * step / 80) / 255 for step in range(9)]
    seen = np.choose((8 * shares).round().astype(int), steps)
    mask = th.binarize(scanned(240 * (1 - 0.3 * shares**2) * (1 - 0.85 * seen), blur=0.3))
    soft = np.s_[:, : 3 * size]
    assert traps.spread_by(~mask[soft], 2)[cover[soft] > 0.9].mean() > 0.9
    assert np.mean(~mask[soft]) < 3 * cover[soft].mean()


@pytest.mark.parametrize("paper", [90, 150])
def test_a_dim_page_in_a_dark_scanner_is_white_beside_its_lamp(paper):
    cover = np.pad(typed((1000, 800), 22), ((400, 100), (500, 500)))
    sheet = np.pad(np.ones((1000, 800), bool), ((400, 100), (500, 500)))
    y, x = np.indices(cover.shape)
    levels = np.where(sheet, paper * (1 - y / 6000) * (1 - 0.75 * cover), 10)
    mask = th.binarize(scanned(levels + 255 * (1.8 - np.hypot(y, x - 900) / 150).clip(0, 1)))
    assert np.mean(~mask[cover > 0.9]) > 0.97
    assert mask[~traps.spread_by(~sheet | (cover > 0), 6)].mean() > 0.995


@pytest.mark.parametrize("name", ["camera", "coins", "chelsea"])
def test_a_printed_photograph_of_low_contrast_is_recognisable(name):
    photo = np.asarray(
        Image.fromarray(getattr(pytest.importorskip("skimage.data"), name)())
        .convert("L")
        .resize((520, 400))
    )
    levels, place = 195 - 140 * typed((1300, 900), 26), np.s_[760:1160, 190:710]
    levels[place] = 85 + 0.35 * photo
    assert everyday.likeness(th.binarize(scanned(levels))[place], photo) > 0.8


def test_real_books_lose_no_words_and_no_photographs():
    pytest.importorskip("cv2")
    folder = shared("books")
    words = runpy.run_path(str(folder / "words.py"))
    entries = [e for e in json.loads((folder / "images.json").read_text("utf-8")) if "lines" in e]
    found = words["score"](th.binarize, entries, lambda entry: folder / entry["file"])
    assert found["pieces"] > 4000
    assert found["erased"] <= 1
    assert found["dithered"] <= 15
    assert found["photographs lost"] == 0
    plate = np.asarray(ImageOps.exif_transpose(Image.open(folder / "plates-2.jpg")))
    palest_specimen = 0.38, 0.39, 0.47, 0.54
    assert words["likeness"](th.to_gray(plate), th.binarize(plate), palest_specimen) > 0.7


def test_a_soft_bright_object_is_not_whitened_with_its_ground():
    cell = pytest.importorskip("skimage.data").cell()
    mask = th.binarize(cell)
    assert mask[cell > 150].mean() > 0.95
    assert mask[cell < 90].mean() < 0.05


@pytest.mark.parametrize("depth", [0.05, 0.08, 0.12])
@pytest.mark.parametrize("paper", [140, 230])
def test_faint_marks_that_are_all_a_page_has_are_its_writing(depth, paper):
    cover = typed(size=40)
    light = np.linspace(0.8, 1, cover.shape[1])
    mask = th.binarize(scanned(paper * light * (1 - depth * cover), blur=1.5, noise=0.7))
    assert np.mean(~mask[cover > 0.9]) > 0.9
    assert mask[400:].all()


def test_real_faded_pages():
    scores = [
        f_measure(th.binarize(gray(path)), gray(path.parent / "truth" / path.name) > 127)
        for path in sorted(shared("more-pages", "synchromedia").glob("*.png"))
    ]
    assert np.mean(scores) > 72


def test_without_dither_a_picture_gets_a_local_threshold(tmp_path):
    photo = pytest.importorskip("skimage.data").camera()
    levels = 230 - 200 * typed((1100, 800))
    levels[570:1082, 100:612] = photo
    page, place = scanned(levels, 0.5), np.s_[590:1060, 120:590]
    dithered, plain = th.binarize(page), th.binarize(page, dither=False)
    assert_array_equal(plain[:540], dithered[:540])
    edges = [np.count_nonzero(np.diff(mask[place])) for mask in (dithered, plain)]
    assert edges[1] < edges[0] / 3
    assert np.mean(plain[place] == th.binarize(page, "sauvola", window_size=51)[place]) > 0.8
    Image.fromarray(page).save(tmp_path / "in.png")
    assert command("binarize", tmp_path / "in.png", "-o", tmp_path / "out.png", "--no-dither") == 0
    assert_array_equal(Image.open(tmp_path / "out.png"), plain)
