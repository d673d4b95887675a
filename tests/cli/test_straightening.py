"""`--crop`, `--deskew` and `--skip-blank`."""

import io
import os
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageDraw

import sheets
import thresholding as th
from support import METHODS, command, gray
from thresholding import files
from thresholding._core.components import Components

photo = cache(lambda: sheets.photo(0, (600, 800)))


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def printed(seed=1):
    return sheets.printed(np.random.default_rng(seed))


def slanted(angle, page=None):
    return sheets.turned(np.random.default_rng(0), page or printed(), angle)


def result(pixels, *flags, name="in.tif", **saved):
    Image.fromarray(np.asarray(pixels)).save(name, **saved)
    assert command("binarize", name, "-o", "out.png", "--overwrite", *flags) == 0
    return gray("out.png") > 0


def test_a_photo_becomes_the_page_that_was_photographed():
    rng, page = np.random.default_rng(3), printed()
    mask = result(sheets.photographed(rng, page, (1500, 2000)).image, "--crop", "--deskew")
    assert mask.shape[1] / len(mask) == pytest.approx(210 / 297, rel=0.03)
    assert abs(th.find_skew(mask)) <= 0.1
    assert mask[:30].all() and mask[-30:].all() and mask[:, :30].all() and mask[:, -30:].all()
    small = [
        np.ravel(image.convert("L").resize((42, 60))) for image in (page, Image.fromarray(mask))
    ]
    assert np.corrcoef(small)[0, 1] > 0.85


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"robust_background"}))
def test_every_method_gets_the_same_sheet(method):
    mask, sheet = result(photo().image, "--crop", "-m", method), th.find_sheet(photo().image)
    assert mask.shape == (sheet.height, sheet.width)


@pytest.mark.parametrize("flags", [[], ["--scale", "2"], ["-m", "sauvola", "--scale", "2"]])
def test_threads_do_not_change_a_pixel(flags):
    one, three = (result(photo().image, "--crop", "--deskew", "-j", n, *flags) for n in (1, 3))
    assert_array_equal(one, three)
    assert len(one) == pytest.approx(
        th.find_sheet(photo().image).height * (1 + bool(flags)), rel=0.02
    )


@pytest.mark.parametrize("flags", [[], ["--scale", "1.5"]])
def test_writing_that_differs_only_in_hue_is_kept(flags):
    page = printed().convert("RGB")
    page.paste((0, 160, 0), (100, 700, 1140, 1000))
    ImageDraw.Draw(page).text((200, 790), "RED ON GREEN", (255, 30, 0), sheets.font_of(110))
    image = page.rotate(5, Image.Resampling.BICUBIC, fillcolor="white")
    mask = result(image, "--deskew", *flags)
    middle = mask[round(0.465 * len(mask)) : round(0.51 * len(mask))]
    strokes = np.count_nonzero(np.diff(middle, axis=1), axis=1)
    assert 30 <= np.median(strokes) <= 50


def test_the_page_is_resampled_once(monkeypatch):
    sources, transform = set(), Image.Image.transform

    def spy(image, *arguments):
        sources.add(image.size)
        return transform(image, *arguments)

    Image.fromarray(
        sheets.photographed(np.random.default_rng(0), Image.fromarray(slanted(3))).image
    ).save("in.png")
    monkeypatch.setattr(Image.Image, "transform", spy)
    monkeypatch.setattr("thresholding._files.pipeline.masks.resized_page", None)
    files.convert("in.png", "out.png", method="otsu", crop=True, deskew=True, scale=2)
    assert sources == {(900, 1200)}
    assert abs(th.find_skew(gray("out.png"))) <= 0.1


@pytest.mark.parametrize("dtype", ["uint16", "float32"])
def test_deep_pages_are_straightened_as_bytes_are(dtype):
    levels = th.to_gray(photo().image)
    expected = result(levels, "--crop", "--deskew", "-m", "sauvola")
    deep = (levels * (257.0 if dtype == "uint16" else 1 / 255)).astype(dtype)
    deep[0, :9] = np.nan if dtype == "float32" else 0
    assert np.mean(result(deep, "--crop", "--deskew", "-m", "sauvola") == expected) > 0.99


@pytest.mark.parametrize("bilevel", [False, True])
def test_a_scanners_border_is_cut_off_with_no_resampling(bilevel):
    page = np.asarray(printed())
    page = page > 150 if bilevel else page
    mask = result(np.pad(page, [(30, 50), (60, 20)]), "--crop", "-m", "otsu")
    assert_allclose(mask.shape, page.shape, atol=12)
    assert np.count_nonzero(~mask) == pytest.approx(
        np.count_nonzero(~th.binarize(page, "otsu")), rel=0 if bilevel else 0.03
    )


def test_an_image_that_is_not_cropped_stays_whole_and_says_so(capsys):
    page = np.asarray(printed())
    assert_array_equal(result(page, "--crop"), result(page))
    assert "in.tif: warning: not cropped: no sheet's edges were found" in capsys.readouterr().err


def test_keep_pictures_keeps_them_on_the_cropped_page():
    pikepdf = pytest.importorskip("pikepdf")
    page, rng = printed(0), np.random.default_rng(1)
    page.paste(255, (0, 0, 1240, 1000))
    picture = Image.fromarray(pytest.importorskip("skimage.data").astronaut())
    page.paste(picture.resize((800, 800)), (220, 120))
    Image.fromarray(image := sheets.photographed(rng, page, (1200, 1600)).image).save("in.png")
    files.convert("in.png", "out.pdf", crop=True, keep_pictures=True)
    with pikepdf.open("out.pdf") as pdf:
        widths = {str(item.Filter): item.Width for item in pdf.pages[0].Resources.XObject.values()}
    assert widths["/CCITTFaxDecode"] == th.find_sheet(image).width
    assert widths["/DCTDecode"] / widths["/CCITTFaxDecode"] == pytest.approx(800 / 1240, abs=0.06)


@pytest.mark.parametrize("method", ["auto", "otsu", "sauvola"])
@pytest.mark.parametrize("angle", [-14, 0.4, 6])
def test_deskew_levels_the_lines_and_adds_no_edge(angle, method):
    mask = result(slanted(angle), "--deskew", "-m", method)
    assert abs(th.find_skew(mask)) <= 0.1
    assert mask[:40].all() and mask[:, -40:].all()


def test_deskew_cuts_no_corner_off():
    page = printed().rotate(9, Image.Resampling.BICUBIC, fillcolor=255).crop((150, 200, 1100, 1500))
    page = page.point(lambda level: max(level, 160))
    for x, y in np.ndindex(2, 2):
        page.paste(
            0, (left := x * (page.width - 12), top := y * (page.height - 12), left + 12, top + 12)
        )
    mask = result(
        page, "--deskew", "-m", "bernsen", "--contrast-limit", "200", "--global-threshold", "64"
    )
    assert abs(len(mask) - 1300 * np.cos(np.radians(9)) - 950 * np.sin(np.radians(9))) < 4
    areas = Components(~mask, 2, 1).sums(mask.view(np.uint8))[0]
    assert_allclose(np.sort(areas)[-4:], 144, rtol=0.15)


def test_a_bilevel_page_keeps_its_ink_as_it_turns():
    page = slanted(5) > 150
    mask = result(page, "--deskew")
    assert abs(th.find_skew(mask)) <= 0.1
    assert np.count_nonzero(~mask) == pytest.approx(np.count_nonzero(~page), rel=0.01)


def test_oblong_pixels_turn_as_the_paper_does():
    page = Image.new("L", (1240, 1754), 255)
    page.paste(printed().crop((0, 0, 1240, 800)), (0, 500))
    ImageDraw.Draw(page).line((60, 100, 60, 1650), 0, 5)
    fax = Image.fromarray(slanted(5, page))
    mask = result(fax.resize((fax.width, fax.height // 2)), "--deskew", "-m", "otsu", dpi=(150, 75))
    assert (~mask).sum(0).max() > 0.95 * 1550 / 2  # the upright line is upright again
    assert_allclose(Image.open("out.png").info["dpi"], (150, 75), atol=0.1)


@pytest.mark.parametrize(
    "page", [lambda: slanted(0.04), lambda: sheets.back(5), lambda: np.eye(9) > 0]
)
def test_deskew_leaves_alone_what_is_level_or_has_no_lines(page):
    assert_array_equal(result(page(), "--deskew"), result(page()))


def book(*written):
    first, *rest = (
        printed(n) if on else Image.fromarray(sheets.back(n)) for n, on in enumerate(written)
    )
    first.save("book.tif", save_all=True, append_images=rest)


@pytest.mark.parametrize("output", ["out.tif", "out.pdf"])
def test_blank_pages_are_left_out_and_named(output, capsys):
    pytest.importorskip("pypdfium2")
    book(False, True, False, False, True)
    assert command("binarize", "book.tif", "-o", output, "--skip-blank") == 0
    assert "book.tif: left out pages 1,3-4 as blank" in capsys.readouterr().err
    files.convert("book.tif", "chosen" + output, pages="2,5")
    assert Path(output).read_bytes() == Path("chosen" + output).read_bytes()


def test_numbered_files_keep_their_pages_numbers():
    book(True, False, True)
    report = files.convert("book.tif", "out/", skip_blank=True)
    assert sorted(os.listdir("out")) == ["book-001.png", "book-003.png"]
    assert ([path.name for path in report.outputs], report.pages) == (sorted(os.listdir("out")), 2)
    assert report.blank == {"book.tif": [2]}


@pytest.mark.parametrize("output", ["out.pdf", "out.tif", "out.png", io.BytesIO()])
def test_if_all_are_blank_nothing_is_written(output):
    book(False)
    to_stream = not isinstance(output, str)
    report = files.convert("book.tif", output, skip_blank=True, format="pdf" if to_stream else None)
    assert report.warnings == ["book.tif: warning: every page is blank, so nothing was written"]
    assert (os.listdir(), report.outputs, report.pages) == (["book.tif"], [], 0)
    assert not to_stream or not output.getvalue()


def test_a_blank_sheet_on_a_desk_is_blank_once_cropped():
    rng, page = np.random.default_rng(1), Image.new("L", (1240, 1754), 255)
    Image.fromarray(sheets.photographed(rng, page, (1500, 2000)).image).save("bare.png")
    ImageDraw.Draw(page).text((610, 1650), "12", 30, sheets.font_of(21))
    Image.fromarray(sheets.photographed(rng, page, (1500, 2000)).image).save("numbered.png")
    report = files.convert(
        ["bare.png", "numbered.png"], "a.tif", merge=True, crop=True, skip_blank=True
    )
    assert (report.blank, report.pages) == ({"bare.png": [1]}, 1)


@pytest.mark.parametrize("flag", ["--crop", "--deskew"])
def test_neither_goes_with_keep_structure(flag, capsys):
    printed().save("in.pdf")
    assert command("binarize", "in.pdf", "-o", "out.pdf", "--keep-structure", flag) == 2
    message = capsys.readouterr().err.splitlines()[-1]
    assert flag in message and "--keep-structure" in message and "links" in message
