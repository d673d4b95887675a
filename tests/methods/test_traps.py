"""`auto` erases nothing: soft focus, colour, charts, writing on pictures, and pages on desks."""

import numpy as np
import pytest
from PIL import Image

import everyday
import thresholding as th
import traps
from support import command, shared


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", traps.TRAPS)
def test_a_trap_holds(kind, seed):
    if kind in ("titles", "desk"):
        pytest.importorskip("skimage")
    image, fault = traps.TRAPS[kind](seed)
    assert fault(th.binarize(image)) is None
    assert fault(np.ones(image.shape[:2], bool)) is not None


@pytest.mark.parametrize("ink", [(30, 30, 30), (250, 250, 250), (60, 170, 60)])
def test_a_vivid_label_is_not_filled_over_its_writing(ink):
    rng, shape = np.random.default_rng(0), (700, 900)
    levels = traps.laid(
        np.full((*shape, 3), 240.0), traps.paragraph(rng, shape, range(420, 690), 24), 30
    )
    levels[:380], levels[150:194, 80:700] = (165, 125, 100), (0, 190, 230)
    line = traps.line_of(rng, shape, (100, 154), 28, bold=1)
    mask = th.binarize(traps.as_bytes(traps.laid(levels, line, np.array(ink))))
    assert traps.unreadable(mask, line) is None


@pytest.mark.parametrize("name", ["bars", "areas", "pie"])
def test_the_shared_charts_keep_their_edges_and_even_fills(name):
    image = np.asarray(Image.open(shared("traps", f"{name}.png")).convert("RGB"))
    assert traps.chart_fault(traps.fills_of(image), th.binarize(image)) is None


def test_the_shared_page_out_of_focus_keeps_what_sauvola_does():
    image = Image.open(shared("traps", "focus.png")).convert("L")
    print_ = ~th.binarize(image, "sauvola", window_size=51, k=0.1)
    found = traps.spread_by(~th.binarize(image), 3)
    for rows in np.array_split(np.arange(len(found)), 6):
        assert found[rows][print_[rows]].mean() > 0.97


def test_the_shared_pdfs_keep_a_soft_clipping_and_a_cyan_title(tmp_path):
    pytest.importorskip("pikepdf")
    pdfium = pytest.importorskip("pypdfium2")
    for name in ("soft-scan-among-type", "bright-type-on-photo"):
        file, out = shared("hard-books", f"{name}.pdf"), tmp_path / f"{name}.png"
        assert command("binarize", file, "-o", out) == 0
        result = Image.open(out)
        with pdfium.PdfDocument(file) as document:
            drawn = document[0].render(result.width / document[0].get_width()).to_pil()
        colour, mask = np.asarray(drawn.convert("RGB").resize(result.size)), np.asarray(result)
        if name.startswith("soft"):
            clipping = np.s_[len(mask) * 3 // 5 :]
            assert everyday.grown(~mask)[clipping][colour[clipping][..., 1] < 170].mean() > 0.98
        else:
            cyan = (colour[..., 2] - 128.0).clip(0) / 127 * (colour[..., 0] < 100)
            assert traps.patchy(mask, cyan) is None


@pytest.mark.parametrize("capture", ["scan", "photo"])
def test_a_high_sensitivity_keeps_show_through(capture):
    rng, shape = np.random.default_rng(0), (600, 900)
    front = traps.paragraph(rng, shape, range(20, 280), 32)
    back = traps.paragraph(rng, shape, range(320, 580), 32)[:, ::-1]
    levels = (255 - 235 * front) * (1 - 0.28 * traps.blurred(255 * back, 2.2) / 255)
    image = everyday.captured(levels, capture, rng, 200)
    usual, high = (~th.binarize(image, sensitivity=s) for s in (1, 4))
    assert usual[310:].mean() < 0.002
    assert everyday.grown(high)[back > 0.5].mean() > 0.9
    assert high[~traps.spread_by(front + back > 0, 4)].mean() < 0.002


@pytest.mark.parametrize("size", [24, 36])
@pytest.mark.parametrize("depth", [0.2, 0.3, 0.45])
def test_a_page_of_soft_faded_type_is_not_taken_for_a_blank_back(depth, size):
    rng = np.random.default_rng(size)
    cover = traps.paragraph(rng, (400, 700), range(20, 380), size)
    soft = traps.blurred(255 * cover, size / 18)
    levels = 240 * (1 - depth * soft / soft.max()) + rng.normal(0, 1, cover.shape)
    ink = ~th.binarize(traps.as_bytes(levels))
    assert everyday.grown(ink)[cover > 0.5].mean() > 0.97
    assert ink[~traps.spread_by(cover > 0, 4)].mean() < 0.002


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("size", [40, 90])
def test_a_shaken_photo_keeps_the_strokes_across_its_motion(size, axis):
    rng, trail = np.random.default_rng(size), size // 6
    cover = traps.paragraph(rng, (600, 900), range(20, 580), size)
    smeared = np.mean([np.roll(cover, step - trail // 2, axis) for step in range(trail)], 0)
    ink = ~th.binarize(traps.as_bytes(rng.normal(200, 2, cover.shape) - 150 * smeared))
    assert everyday.grown(ink)[cover > 0.5].mean() > 0.97
    assert ink[~traps.spread_by(smeared > 0, 3)].mean() < 0.002
