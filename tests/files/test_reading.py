"""Every kind of file gives the right picture."""

import io
import os

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageOps, features

import thresholding as th
from support import page, read_pages, shared
from thresholding._files.errors import FileError

tifffile = pytest.importorskip("tifffile")
imagecodecs = pytest.importorskip("imagecodecs")

GRAY, DEEP = page(), page(dtype="uint16")


def shades(path, index=0):
    found = read_pages(path)[index]
    return found.pixels / found.white


@pytest.mark.parametrize("kind", ["PNG", "TIFF", "PPM", "BMP", "GIF", "WEBP", "JPEG2000", "JPEG"])
def test_formats_are_known_by_content(tmp_path, kind):
    path = tmp_path / "стр 页 🙂.DAT"
    options = {"JPEG": {"progressive": True, "quality": 100}, "WEBP": {"lossless": True}}
    Image.fromarray(GRAY).save(path, kind, **options.get(kind, {}))
    assert_allclose(shades(path), GRAY / 255, atol=0.01 * (kind == "JPEG"))


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("codec", ["png", "jpeg2k", "tiff"])
def test_sixteen_bits_are_kept(tmp_path, channels, codec):
    samples = np.stack([page(dtype="uint16", seed=seed) for seed in range(channels)], -1)
    path = tmp_path / "deep"
    if codec == "tiff":
        pdf_features = ["unassalpha"] * (channels % 2 == 0)
        photometric = "rgb" if channels > 2 else "minisblack"
        tifffile.imwrite(
            path,
            samples.squeeze(),
            photometric=photometric,
            extrasamples=pdf_features,
            tile=(32, 32),
        )
    else:
        path.write_bytes(getattr(imagecodecs, f"{codec}_encode")(samples.squeeze()))
    assert_allclose(read_pages(path)[0].pixels, th.to_gray(samples), atol=1)


@pytest.mark.parametrize("maximum", [100, 4095, 65535])
@pytest.mark.parametrize("channels", [1, 3])
def test_pnm_of_any_maximum(tmp_path, maximum, channels):
    levels = (DEEP / 65535 * maximum).astype(">u2" if maximum > 255 else "u1")
    header = b"P%d\n# comment\n83 61\n%d\n" % (5 if channels == 1 else 6, maximum)
    (tmp_path / "p").write_bytes(header + np.repeat(levels, channels).tobytes())
    assert_array_equal(shades(tmp_path / "p"), levels / maximum)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("compression", [None, "zlib"])
@pytest.mark.parametrize(
    ("samples", "photometric"),
    [
        (DEEP >> 4, "minisblack"),
        (65535 - DEEP, "miniswhite"),
        (4095 - (DEEP >> 4), "miniswhite"),
        (255 - GRAY, "miniswhite"),
        (GRAY.astype(np.float32), "minisblack"),
        (GRAY / 255, "minisblack"),
        ((GRAY / 255).astype(np.float16), "minisblack"),
        (DEEP.astype(np.uint32) << 16, "minisblack"),
        (DEEP.astype(np.int32), "minisblack"),
    ],
)
def test_the_range_is_found(tmp_path, samples, photometric, order, compression):
    tifffile.imwrite(
        tmp_path / "p", samples, photometric=photometric, byteorder=order, compression=compression
    )
    assert_allclose(shades(tmp_path / "p"), GRAY / 255, atol=0.005)
    assert read_pages(tmp_path / "p", data_range=70000)[0].white == 70000


def test_alpha_lies_on_white(tmp_path):
    black = np.zeros_like(GRAY)
    Image.fromarray(np.dstack([black, 255 - GRAY])).save(tmp_path / "a.png")
    assert_array_equal(read_pages(tmp_path / "a.png")[0].pixels, GRAY)
    for samples, kind in ((GRAY, np.uint8), (DEEP, np.uint16)):
        alpha = np.iinfo(kind).max - samples // 2
        tifffile.imwrite(
            tmp_path / "a.tif", np.dstack([samples // 2] * 3 + [alpha]), extrasamples=["assocalpha"]
        )
        assert_allclose(shades(tmp_path / "a.tif"), GRAY / 255, atol=0.012)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP", "TIFF", "deep TIFF"])
def test_orientation_is_applied_once(tmp_path, orientation, kind):
    path, image = tmp_path / "p", Image.fromarray(GRAY)
    exif = image.getexif()
    exif[274] = orientation
    if kind == "deep TIFF":
        tifffile.imwrite(
            path, GRAY / 255, resolution=(200, 400), extratags=[(274, 3, 1, orientation)]
        )
    else:
        image.save(
            path, kind, exif=exif, dpi=(200, 400), **({} if kind == "TIFF" else {"quality": 100})
        )
    assert_allclose(shades(path) * 255, ImageOps.exif_transpose(image), atol=4)
    if kind != "WEBP":
        assert read_pages(path)[0].dpi == ((400, 200) if orientation > 4 else (200, 400))


def test_mixed_pages_without_the_thumbnail(tmp_path):
    with tifffile.TiffWriter(tmp_path / "p") as tiff:
        tiff.write(GRAY)
        tiff.write(GRAY[::8, ::8], subfiletype=1)
        tiff.write(
            np.dstack([GRAY, np.full_like(GRAY, 255)]), photometric="minisblack", extrasamples=[2]
        )
        tiff.write(GRAY[:20] / 255)
        tiff.write(GRAY[:30], compression="lzw")
    pages = read_pages(tmp_path / "p")
    for found, rows in zip(pages, (61, 61, 20, 30), strict=True):
        assert_allclose(found.pixels / found.white, GRAY[:rows] / 255)
    assert pages[0].dpi is None


@pytest.mark.parametrize("kind", ["GIF", "PNG", "WEBP"])
def test_every_frame_is_a_page(tmp_path, kind):
    frames = [page(seed=seed) for seed in range(3)]
    first, *rest = map(Image.fromarray, frames)
    first.save(tmp_path / "p", kind, save_all=True, append_images=rest, lossless=True)
    assert_array_equal([found.pixels for found in read_pages(tmp_path / "p")], frames)


@pytest.mark.parametrize(
    "kind", ["PNG", "TIFF", "PPM", "BMP", "GIF", "WEBP", "JPEG2000", "JPEG", "PDF"]
)
def test_a_truncated_file_is_never_read_as_a_picture(tmp_path, kind):
    path, image = tmp_path / "p", Image.fromarray(GRAY)
    more = {"save_all": True, "append_images": [image] * 2} if kind in ("TIFF", "PDF") else {}
    image.save(path, kind, **more)
    data = path.read_bytes()
    for share in (0, 0.002, 0.3, 0.5, 0.67, 0.9):
        path.write_bytes(data[: int(len(data) * share)])
        with pytest.raises(FileError):
            read_pages(path)


@pytest.mark.filterwarnings("ignore:Corrupt EXIF")
def test_every_shared_file_opens():
    paths = [p for p in shared("formats").glob("*/*.*") if p.suffix != ".md"]
    assert len(paths) > 200
    for path in paths:
        for found in read_pages(path):
            assert found.pixels.ndim == 2
            assert 0 <= found.pixels.min() <= found.pixels.max() <= found.white, path


def test_pngsuite_matches_libpng():
    for path in shared("formats", "pngsuite").glob("*.png"):
        samples = np.atleast_3d(imagecodecs.png_decode(path.read_bytes()))
        assert_allclose(read_pages(path)[0].pixels, th.to_gray(samples), atol=1, err_msg=path.name)


@pytest.mark.parametrize(
    ("reference", "pattern", "tolerance"),
    [
        ("image-tiff/flower-minisblack-08.tif", "image-tiff/flower-[mpr]*-?[!2].tif", 0.05),
        ("image-tiff/flower-minisblack-08.tif", "image-tiff/flower-*-[13]2.tif", 0.005),
        ("image-tiff/flower-separated-contig-08.tif", "image-tiff/flower-separated*", 0.01),
        ("libtiff/minisblack-1c-8b.pgm", "libtiff/*-[13]c-*[68]b.*", 0.04),
        ("libtiff/minisblack-1c-8b.pgm", "image-tiff/*c-*[68]b.tiff", 0.04),
        ("libtiff/miniswhite-1c-1b.pbm", "libtiff/miniswhite*.tiff", 0),
        ("pillow/g4_orientation_1.tif", "pillow/g4_orientation*", 0.005),
        ("exif-orientation/Landscape_1.jpg", "exif-orientation/*.jpg", 0.02),
        ("ocrmypdf/baiona_gray.png", "ocrmypdf/baiona*", 0.05),
        ("ocrmypdf/linn.png", "ocrmypdf/ccitt.pdf", 1e-5),
    ],
)
def test_one_picture_in_many_encodings(reference, pattern, tolerance):
    expected, paths = shades(shared("formats", reference)), list(shared("formats").glob(pattern))
    assert paths
    for path in paths:
        assert np.abs(shades(path) - expected).mean() <= tolerance, path


def test_pdf_pages_keep_their_resolution_and_rotation():
    folder = shared("formats", "ocrmypdf")
    turned = [found.pixels for found in read_pages(folder / "cardinal.pdf")]
    for quarter_turns, pixels in enumerate(turned):
        assert_array_equal(np.rot90(pixels, quarter_turns), turned[0])
    (aspect,) = read_pages(folder / "aspect.pdf")
    assert (aspect.pixels.shape, aspect.dpi) == ((400, 1000), (200, 100))
    assert read_pages(folder / "rotated_skew.pdf")[0].pixels.shape == (3300, 2550)
    assert read_pages(folder / "linn.pdf", dpi=100)[0].pixels.shape == (1100, 850)
    assert len(np.unique(read_pages(folder / "epson.pdf")[0].pixels)) == 2


@pytest.mark.parametrize("orientation", [1, 3, 6, 8])
@pytest.mark.parametrize("kind", ["AVIF", "HEIF"])
def test_phone_formats_are_upright(tmp_path, kind, orientation):
    image = Image.fromarray(GRAY[:60, :80]).convert("RGB")
    exif = image.getexif()
    exif[274] = orientation
    if kind == "HEIF":
        heif = pytest.importorskip("pillow_heif").from_bytes("RGB", image.size, image.tobytes())
        heif.save(tmp_path / "p", quality=95, exif=exif.tobytes())
    elif "avif" in features.get_supported_modules():
        image.save(tmp_path / "p", kind, quality=95, exif=exif.tobytes())
    else:
        pytest.skip("needs a Pillow with AVIF")
    expected = np.rot90(GRAY[:60, :80], {1: 0, 3: 2, 6: -1, 8: 1}[orientation])
    assert_allclose(shades(tmp_path / "p") * 255, expected, atol=12)


@pytest.mark.parametrize("frames", [1, 3])
@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("samples", [GRAY, DEEP])
def test_jpeg_xl(tmp_path, samples, channels, frames):
    stack = np.stack([np.dstack([np.roll(samples, n, 1)] * channels) for n in range(frames)])
    (tmp_path / "p").write_bytes(imagecodecs.jpegxl_encode(stack, lossless=True))
    assert_array_equal([found.pixels for found in read_pages(tmp_path / "p")], stack[..., 0])


def test_every_image_of_a_pnm_stream_is_read(tmp_path):
    images, parts = [GRAY, GRAY[:9, :13] > 99, DEEP, GRAY[:5]], []
    for pixels in images:
        Image.fromarray(pixels).save(part := io.BytesIO(), "PPM")
        parts.append(part.getvalue())
    (tmp_path / "p").write_bytes(b"".join(parts[:3]) + b"\n" + parts[3] + b"\n")
    for found, pixels in zip(read_pages(tmp_path / "p"), images, strict=True):
        assert_array_equal(found.pixels, pixels * 255 if pixels.dtype == bool else pixels)
    (tmp_path / "p").write_bytes(b"".join(parts)[:-1])
    with pytest.raises(FileError, match="truncated"):
        read_pages(tmp_path / "p")


def test_jpeg_xl_is_upright(tmp_path):
    image, jpeg = Image.fromarray(GRAY).convert("RGB"), io.BytesIO()
    exif = image.getexif()
    exif[274] = 6
    image.save(jpeg, "JPEG", quality=100, exif=exif)
    (tmp_path / "p").write_bytes(imagecodecs.jpegxl_encode_jpeg(jpeg.getvalue()))
    assert_allclose(shades(tmp_path / "p") * 255, np.rot90(GRAY, -1), atol=4)


@pytest.mark.parametrize(
    "options",
    [
        {"compression": "zstd"},
        {"compression": "lzma"},
        {"compression": "webp", "compressionargs": {"lossless": True}},
        {"compression": "jpegxl", "compressionargs": {"lossless": True}},
        {"compression": "png"},
        {"bigtiff": True, "byteorder": ">"},
    ],
)
def test_tiffs_that_pillow_may_not_decode(tmp_path, options, capfd):
    tifffile.imwrite(tmp_path / "p", np.dstack([GRAY] * 3), **options)
    assert_array_equal(read_pages(tmp_path / "p")[0].pixels, GRAY)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("imagej", [False, True])
@pytest.mark.parametrize("samples", [GRAY, DEEP])
def test_a_stack_under_one_directory(tmp_path, samples, imagej):
    stack = np.stack([np.roll(samples, n, 1) for n in range(5)])
    tifffile.imwrite(tmp_path / "p", stack, imagej=imagej, truncate=True, byteorder=">")
    assert_array_equal([found.pixels for found in read_pages(tmp_path / "p")], stack)
    os.truncate(tmp_path / "p", stack.nbytes - 100)
    with pytest.raises(FileError, match="truncated"):
        read_pages(tmp_path / "p")


def test_one_plane_of_min_is_white(tmp_path):
    Image.fromarray(GRAY).save(tmp_path / "p", "TIFF", tiffinfo={262: 0, 284: 1})
    with tifffile.TiffFile(tmp_path / "p", mode="r+") as tiff:
        tiff.pages[0].tags[284].overwrite(2)
    assert_array_equal(read_pages(tmp_path / "p")[0].pixels, GRAY)


@pytest.mark.parametrize("strip_size", [200, 10**6])
def test_damaged_group_4_names_its_page(tmp_path, strip_size):
    image = Image.fromarray(page((200, 300), "bool"))
    options = {"compression": "group4", "strip_size": strip_size}
    image.save(tmp_path / "p", "TIFF", save_all=True, append_images=[image], **options)
    assert_array_equal(read_pages(tmp_path / "p")[1].pixels > 0, image)
    with tifffile.TiffFile(tmp_path / "p") as tiff, open(tmp_path / "p", "r+b") as file:
        file.seek(tiff.pages[1].dataoffsets[0] + 9)
        file.write(bytes(12))
    with pytest.raises(FileError, match=r"page 2: .*damaged"):
        read_pages(tmp_path / "p")


@pytest.mark.parametrize(("unit", "dpi"), [(None, 300), (2, 300), (3, 762)])
def test_the_unit_of_exif_resolution(tmp_path, unit, dpi):
    exif = Image.Exif()
    exif.update({282: 300, 283: 300} | ({296: unit} if unit else {}))
    Image.fromarray(GRAY).save(tmp_path / "p", "JPEG", exif=exif)
    assert read_pages(tmp_path / "p")[0].dpi == (dpi, dpi)
