"""`auto` sees colour by every way in, and the other methods see only grey."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

import thresholding as th
import traps
from support import METHODS, command, page


@pytest.fixture(scope="module")
def hues():
    image, fault = traps.hues(0)
    return image, fault, th.binarize(image, channel_axis=-1)


def test_any_form_of_a_colour_image_gives_one_mask(hues):
    image, fault, expected = hues
    assert fault(th.binarize(th.to_gray(image))) is not None
    opaque = np.dstack([image, np.full(image.shape[:2], 255, np.uint8)])
    backwards = image[..., ::-1].copy()[..., ::-1]
    for form in (
        image,
        opaque,
        backwards,
        np.asfortranarray(image),
        *map(Image.fromarray, (image, opaque)),
    ):
        assert_array_equal(th.binarize(form), expected)
    assert_array_equal(th.binarize(image.transpose(2, 0, 1).copy(), channel_axis=0), expected)
    assert_array_equal(th.binarize(image, workers=5, invert=True), ~expected)
    for deep in (
        opaque.astype(np.uint16) * 257,
        opaque / 255,
        np.float32(image),
        image.astype(int),
    ):
        assert (th.binarize(deep) == expected).mean() > 0.999


def test_a_stack_of_colour_pages(hues):
    image = hues[0][:300, :400]
    stack = np.stack([image, image[::-1], image[..., ::-1]])
    expected = [th.binarize(plane) for plane in stack]
    assert_array_equal(th.binarize(stack, stack=True, channel_axis=-1), expected)
    assert_array_equal(th.binarize(np.moveaxis(stack, 3, 1), stack=True, channel_axis=1), expected)
    da = pytest.importorskip("dask.array")
    chunked = da.from_array(np.moveaxis(stack, 3, 1), (2, 1, 100, 150))
    assert_array_equal(th.dask.binarize(chunked, stack=True, channel_axis=1), expected)
    assert_array_equal(th.dask.binarize(da.from_array(image, -1)), expected[0])


def test_grey_in_three_channels_is_grey():
    grey = page((150, 211))
    assert_array_equal(th.binarize(np.dstack([grey] * 3)), th.binarize(grey))


def test_colour_under_clear_pixels_does_not_show(hues):
    image = np.dstack([hues[0], np.full(hues[0].shape[:2], 255, np.uint8)])
    image[290:, :, 3] = 0
    blanked = image.copy()
    blanked[290:] = 255
    assert_array_equal(th.binarize(image), th.binarize(blanked))


def test_missing_pixels_are_false_and_their_colour_is_not_read(hues):
    image = hues[0][:300] / 255
    hidden = np.zeros(image.shape, bool)
    hidden[20:60, 700:800, 1] = True
    expected = th.binarize(np.where(hidden, np.nan, image))
    assert not expected[20:60, 700:800].any()
    for junk in (0, 1):
        masked = np.ma.masked_array(np.where(hidden, junk, image), hidden)
        assert_array_equal(th.binarize(masked), expected)


@pytest.mark.parametrize("shape", [(1, 1), (1, 70), (70, 1), (2, 2), (9, 17)])
@pytest.mark.parametrize("channels", [3, 4])
def test_tiny_colour_images(shape, channels):
    image = np.random.default_rng(0).integers(0, 256, (*shape, channels), np.uint8)
    assert th.binarize(image).shape == shape


def test_two_colours_are_bilevel_but_two_greys_with_three_colours_are_not():
    cover = traps.line_of(np.random.default_rng(0), (200, 500), (30, 70), 44, bold=1) > 0.5
    assert_array_equal(th.binarize(np.uint8(np.where(cover[..., None], (0, 0, 160), 255))), ~cover)
    image = np.full((200, 500, 3), 255, np.uint8)
    image[50:150], image[cover] = (0, 130, 0), (255, 0, 0)
    assert len(np.unique(th.to_gray(image))) == 2
    assert traps.unreadable(th.binarize(image), cover) is None


@pytest.mark.parametrize("method", [name for name in METHODS if name != "auto"])
def test_other_methods_see_only_grey(method):
    grey = page((60, 80))
    image = np.dstack([grey, grey // 2 + 100, grey])
    assert_array_equal(
        th.binarize(image, method, channel_axis=-1), th.binarize(th.to_gray(image), method)
    )


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "webp", "pdf"])
def test_the_command_reads_colour(hues, suffix, tmp_path):
    if suffix == "pdf":
        pytest.importorskip("pikepdf")
    image, fault, _ = hues
    Image.fromarray(image).save(file := tmp_path / f"in.{suffix}", quality=95)
    assert command("binarize", file, "-o", tmp_path / "out.png") == 0
    assert fault(np.asarray(Image.open(tmp_path / "out.png"))) is None
    assert command("binarize", file, "--scale", "2", "-o", tmp_path / "large.png") == 0
    assert fault(np.asarray(Image.open(tmp_path / "large.png"))[::2, ::2]) is None


def test_a_scan_that_is_converted_in_place_keeps_its_hues(hues, tmp_path):
    pdfs, (image, fault, _) = pytest.importorskip("pdfs"), hues
    Image.fromarray(image).save(file := tmp_path / "in.pdf", quality=95, resolution=200)
    out = tmp_path / "out.pdf"
    assert command("binarize", file, "--keep-structure", "-o", out) == 0
    assert command("binarize", out, "-m", "otsu", "-o", tmp_path / "out.png") == 0
    assert [bits for bits, *_ in pdfs.images_in(out)] == [1]
    assert fault(np.asarray(Image.open(tmp_path / "out.png"))) is None


def test_a_scan_of_a_grey_strip_and_a_coloured_one_keeps_its_hues(hues, tmp_path):
    pdfs, (image, fault, _) = pytest.importorskip("pdfs"), hues
    with pdfs.pikepdf.new() as pdf:
        strips = {"/A": th.to_gray(image[:80]), "/B": image[80:]}
        drawn = {name: pdfs.image(pdf, strip, "JPEG") for name, strip in strips.items()}
        operators = "q 500 0 0 40 0 320 cm /A Do Q 500 0 0 320 0 0 cm /B Do"
        pdfs.add_page(pdf, (500, 360), operators, drawn)
        pdf.save(file := tmp_path / "in.pdf")
    assert command("binarize", file, "--keep-structure", "-o", out := tmp_path / "out.pdf") == 0
    assert [bits for bits, *_ in pdfs.images_in(out)] == [1, 1]
    assert fault(pdfs.by_pdfium(out, 144)[:720, :1000] > 127) is None


def test_a_page_of_one_grey_is_not_blank_if_its_hues_differ(tmp_path):
    cover = traps.line_of(np.random.default_rng(0), (200, 500), (30, 70), 44, bold=1) > 0.5
    image = np.uint8(np.where(cover[..., None], (255, 128, 255), (90, 255, 30)))
    assert np.ptp(th.to_gray(image)) == 0
    Image.fromarray(image).save(tmp_path / "in.png")
    assert command("binarize", tmp_path / "in.png", "-o", tmp_path / "out.png") == 0
    assert traps.unreadable(np.asarray(Image.open(tmp_path / "out.png")), cover) is None
