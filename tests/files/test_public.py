"""`thresholding.files`: what the command does, as functions."""

import gzip
import inspect
import io
import os
import pickle
import shlex
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import PIL
import pytest
from numpy.testing import assert_array_equal
from PIL import Image, ImageDraw

import thresholding as th
from released.record import commands
from support import command, page, run_python
from thresholding import files
from thresholding._files.pipeline.atomic_outputs import Outputs

PAGES = [page((90, 120), seed=seed) for seed in range(3)]
MASKS = [th.binarize(image, "otsu") for image in PAGES]


@pytest.fixture(autouse=True)
def scans(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.mkdir("in")
    first, *rest = images = [Image.fromarray(image) for image in PAGES]
    first.save("book.tif", save_all=True, append_images=rest, dpi=(200, 200))
    for name, image in zip("abc", images, strict=True):
        image.save(f"in/{name}.png", dpi=(150, 150))


def contents_of(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_convert_takes_every_flag_of_the_command():
    flags = {flag[2:].replace("-", "_") for flag in commands()["binarize"] if flag[:2] == "--"}
    of_methods = {name for method in th.methods().values() for name in method.parameters}
    assert flags - set(inspect.signature(files.convert).parameters) - of_methods == {
        "help",
        "no_keep_structure",
        "no_dither",
    }


@pytest.mark.parametrize(
    ("inputs", "output", "flags", "options"),
    [
        (["in/a.png"], "a.png", "", {}),
        (["book.tif"], "b.pbm", "--pages 3,1 --invert", {"pages": [3, 1], "invert": True}),
        (["book.tif"], "b.tif", "--pages 2- --scale 2", {"pages": "2-", "scale": 2}),
        (["in"], "", "--format tiff --dpi 99 -j 1", {"format": "tiff", "dpi": 99, "workers": 1}),
        (
            ["in", "book.tif"],
            "all.pdf",
            "--merge -m sauvola --window-size 11,21 --page-size a5 --output-dpi 50",
            {"merge": True, "method": "sauvola", "window_size": (11, 21)}
            | {"page_size": "a5", "output_dpi": 50},
        ),
    ],
)
def test_convert_writes_the_bytes_of_the_command(inputs, output, flags, options):
    assert command("binarize", *inputs, "-o", f"theirs/{output}", *shlex.split(flags)) == 0
    report = files.convert(map(Path, inputs), f"ours/{output}", **options)
    assert contents_of("ours") == contents_of("theirs")
    assert sorted(report.outputs) == sorted(Path("ours").iterdir())


def test_the_report_accounts_for_every_file():
    Path("in/notes.txt").write_text("no picture")
    Path("in/b.png").write_bytes(b"\x89PNG and no more")
    files.convert("in/c.png", "out/c.png")
    report = files.convert(["book.tif", "in"], "out", skip_existing=True, keep_going=True)
    assert [path.stem for path in report.outputs] == ["book-001", "book-002", "book-003", "a"]
    assert (report.pages, report.skipped) == (4, [Path("out/c.png")])
    assert report.passed_over == [Path("in/notes.txt")]
    assert [Path(error.file) for error in report.errors] == [Path("in/b.png")]
    assert pickle.loads(pickle.dumps(report)).outputs == report.outputs


def test_the_report_of_a_book_holds_what_the_command_says():
    pdfs = pytest.importorskip("pdfs")
    with pdfs.pikepdf.new() as pdf:
        pdfs.add_page(pdf, (200, 200), pdfs.words("Title"))
        pdfs.add_scan(pdf, pdfs.printed_page(), dpi=100)
        pdf.save("in.pdf")
    report = files.convert("in.pdf", "out.pdf", keep_structure=True)
    assert (report.pages, report.converted) == (2, {"in.pdf": 1})
    assert report.left == [("in.pdf", [1], "no image")]
    (warning,) = report.warnings
    assert warning.startswith("in.pdf: warning: ")
    assert warning.endswith("try `output_dpi=300`")


def test_an_error_names_the_file_the_page_and_the_cause():
    Path("book.tif").write_bytes(Path("book.tif").read_bytes()[:-2000])
    for run in (
        lambda: files.convert(["in", "book.tif"], "out.tif", merge=True),
        lambda: files.write_pages((p.image > 9 for p in files.read_pages("book.tif")), "out.tif"),
    ):
        with pytest.raises(files.FileError) as caught:
            run()
        error = pickle.loads(pickle.dumps(caught.value))
        assert (error.file, error.page, error.cause) == ("book.tif", 3, "the file is truncated")
        assert str(error) == "book.tif: page 3: the file is truncated"
        assert sorted(os.listdir()) == ["book.tif", "in"]


def test_a_method_that_fails_names_its_page():
    black = Image.new("L", (9, 9))
    Image.fromarray(PAGES[0]).save("two.tif", save_all=True, append_images=[black])
    with pytest.raises(files.FileError, match=r"two\.tif: page 2: "):
        files.convert("two.tif", "out.tif", method="minimum")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "savola"}, "sauvola"),
        ({"method": "sauvola", "window_size": 4}, "odd"),
        ({"overwirte": True}, "Did you mean 'overwrite'"),
        ({"method": "otsu", "mask": MASKS[0]}, "'mask' is no option"),
        ({"overwrite": "no"}, "True or False"),
        ({"overwrite": True, "skip_existing": True}, "does not go with"),
        ({"scale": 2, "output_dpi": 300}, "does not go with"),
        ({"merge": True, "keep_structure": True}, "does not go with"),
        ({"keep_pictures": True}, "for PDF output"),
        ({"scale": 0}, "scale must be positive"),
        ({"dpi": np.nan}, "dpi must be finite"),
        ({"data_range": "all"}, "data_range"),
        ({"workers": 0}, "workers"),
        ({"pages": [0]}, "positive"),
        ({"pages": []}, "empty"),
        ({"pages": "3-1"}, "expected pages"),
        ({"page_size": "a11"}, "expected a0"),
        ({"format": "jpeg"}, "unknown format"),
        ({"password": b"x"}, "string"),
        ({"progress": True}, "function"),
    ],
)
def test_a_mistake_stops_the_work_before_it_starts(options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        files.convert("in/a.png", "out.png", keep_going=True, **options)
    assert not os.path.exists("out.png")


@pytest.mark.parametrize("inputs", [[], None, b"P5 1 1 255 a", PAGES[0], io.StringIO("a")])
def test_what_is_no_input_is_refused(inputs):
    with pytest.raises((ValueError, TypeError), match="input"):
        files.convert(inputs, "out.png")


class Trickle(io.RawIOBase):
    """Takes a few bytes at a time, as a socket may."""

    taken = b""

    def write(self, data):
        self.taken += data[:50]
        return len(data[:50])


def test_file_objects_are_read_and_written_and_left_open():
    files.convert("book.tif", "out.pdf")
    expected, data = Path("out.pdf").read_bytes(), Path("book.tif").read_bytes()
    with gzip.open(io.BytesIO(gzip.compress(data))) as source, open("own.pdf", "wb") as result:
        assert files.convert(source, result).outputs == []
        assert Path("own.pdf").read_bytes() == expected
        assert not (source.closed or result.closed)
    files.convert(io.BytesIO(data), slow := Trickle(), format="pdf")
    assert slow.taken == expected


def test_a_file_object_gets_nothing_of_a_failure():
    with pytest.raises(files.FileError, match="<file object>: not one of"):
        files.convert(["in", io.BytesIO(b"?")], result := io.BytesIO(), merge=True, format="tiff")
    with pytest.raises(ValueError, match="3 pages in one file object"):
        files.convert("book.tif", result)
    assert result.getvalue() == b""


def test_an_open_input_is_never_replaced():
    before = contents_of("in")
    with open("in/a.png", "r+b") as file:
        for source, output in ((file, "in/a.png"), ("in/a.png", file), (file, file)):
            with pytest.raises(ValueError, match="never replaced"):
                files.convert(source, output, overwrite=True)
    assert contents_of("in") == before


def test_progress_comes_on_the_calling_thread():
    seen = []
    files.convert(
        ["book.tif", "in"], "out", progress=lambda p: seen.append((p, threading.get_ident()))
    )
    steps, threads = zip(*seen, strict=True)
    assert set(threads) == {threading.get_ident()}
    assert (steps[0], steps[-1][:3]) == ((0, 4, 0, None), (4, 4, 6))
    assert sorted(step.report.pages for step in steps if step.report) == [1, 1, 1, 3]
    files.convert("in/a.png", "a.png", progress=pytest.fail, quiet=True)


def test_progress_can_stop_the_work(monkeypatch):
    stopped, threads = threading.Event(), threading.active_count()
    monkeypatch.setattr(os, "fsync", lambda _: stopped.wait())

    def stop(progress):
        if progress.pages_done:
            raise LookupError

    abandon = Outputs.abandon
    monkeypatch.setattr(Outputs, "abandon", lambda self: (abandon(self), stopped.set()))
    with pytest.raises(LookupError):
        files.convert("book.tif", "out/book.pdf", progress=stop)
    assert not list(Path().glob("out/*"))
    assert threading.active_count() == threads


def test_many_threads_may_convert_at_once():
    pdfs = pytest.importorskip("pdfs")
    with pdfs.pikepdf.new() as pdf:
        for seed in range(2):
            pdfs.add_scan(pdf, pdfs.printed_page(seed=seed), over=pdfs.words("Page"))
        pdf.save("in.pdf")

    def convert(number):
        options = {"method": "bradley", "format": "pdf", "keep_structure": number % 2}
        files.convert("in.pdf", result := io.BytesIO(), **options)
        result.seek(0)
        return [found.image for found in files.read_pages(result)]

    filters = list(warnings.filters)
    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(convert, range(12)))
    assert_array_equal(results, [convert(0), convert(1)] * 6)
    assert warnings.filters == filters


def test_only_the_command_silences_libraries_and_no_setting_is_changed():
    pytest.importorskip("pdfs")
    done = run_python(
        "-c",
        """
import logging, signal, warnings, numpy, pikepdf, pypdfium2, pdfs
from PIL import Image
def settings():
    loggers = map(logging.getLogger, ("", "PIL", "pikepdf", "pypdfium2", "tifffile"))
    logs = [(log.level, log.filters[:], log.handlers[:]) for log in loggers]
    return Image.MAX_IMAGE_PIXELS, warnings.filters[:], logs, [*map(signal.getsignal, (2, 15))]
with pikepdf.new() as pdf:
    scan = pdfs.add_scan(pdf, pdfs.printed_page())
    widget = pikepdf.Dictionary(Subtype=pikepdf.Name.Widget, Rect=[0, 0, 9, 9])
    scan.Annots = [pdf.make_indirect(widget)]
    with warnings.catch_warnings(action="ignore"):
        pdf.save("in.pdf")
Image.fromarray(pdfs.printed_page()).save("odd.jpg", exif=b"Exif\\0\\0II*\\0\\x08\\0\\0\\0\\x09\\0")
import subprocess, sys
command = "-m thresholding binarize in.pdf odd.jpg -o by-command --keep-structure"
said = subprocess.run([sys.executable, *command.split()], capture_output=True, text=True).stderr
assert said == "thresholding: in.pdf: converted 1 image\\n", said
before = settings()
from thresholding import files
files.convert(["in.pdf", "odd.jpg"], "out", keep_structure=True)
list(files.read_pages("odd.jpg"))
assert settings() == before
""",
    )
    assert (done.returncode, done.stdout) == (0, ""), done.stderr
    assert "UserWarning: Corrupt EXIF data" in done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="Pillow may hide its libtiff")
def test_the_command_silences_libtiff(capfd):
    Image.fromarray(MASKS[0]).save("fax.tif", compression="group4")
    data = bytearray(Path("fax.tif").read_bytes())
    data[40:90] = b"\0\x80" * 25
    Path("fax.tif").write_bytes(data)
    with pytest.raises(files.FileError, match="damaged"):
        files.convert("fax.tif", "out.png")
    assert "Fax4Decode" in capfd.readouterr().err
    done = run_python("-m", "thresholding", "binarize", "fax.tif", "-o", "out.png")
    assert done.stderr == "thresholding: fax.tif: page 1: its Group 4 data is damaged\n"


@pytest.mark.parametrize("limit", [100, 10_000])
@pytest.mark.parametrize("name", ["a.png", "a.jpg", "a.bmp", "a.jp2", "a.tif", "group4.tif"])
def test_max_pixels_stands_in_for_the_limit_of_pillow(name, limit, monkeypatch):
    bilevel = name == "group4.tif"
    options = {"compression": "group4"} if bilevel else {}
    Image.fromarray(MASKS[0] if bilevel else PAGES[0]).save(name, **options)
    expected = np.asarray(Image.open(name).convert("L"))
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", limit)
    has_extra = find_spec("tifffile") and find_spec("imagecodecs")
    only_by_pillow = name == "a.jpg" or (name.endswith(".tif") and not has_extra)
    if (
        only_by_pillow
        and limit == 100
        and tuple(map(int, PIL.__version__.split(".")[:2])) >= (13, 1)
    ):
        with pytest.raises(files.FileError, match=r"raise PIL\.Image\.MAX_IMAGE_PIXELS"):
            next(files.read_pages(name))  # that reader checks the limit itself
        return
    with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
        assert_array_equal(next(files.read_pages(name)).image, expected)
        assert files.convert(name, "out.tif").pages == 1
    with pytest.raises(files.FileError, match="above `max_pixels`"):
        next(files.read_pages(name, max_pixels=limit))


def test_pages_are_read_as_they_are_asked_for():
    Path("book.tif").write_bytes(Path("book.tif").read_bytes()[:-2000])
    pages = files.read_pages("book.tif", pages="2-")
    second = next(pages)
    assert_array_equal(second.image, PAGES[1])
    assert second[1:] == ((200, 200), 2, 255, ())
    assert second.image.flags.writeable
    with pytest.raises(files.FileError, match="page 3"):
        next(pages)


def test_a_page_keeps_its_depth_and_its_colour():
    Image.fromarray(deep := page(dtype="uint16") >> 4).save("deep.tif")
    (found,) = files.read_pages("deep.tif")
    assert_array_equal(found.image, deep, strict=True)
    assert found.white == 4095
    Image.fromarray(colour := np.dstack(PAGES)).save("colour.png")
    assert_array_equal(next(files.read_pages("colour.png")).image, colour)
    assert next(files.read_pages("colour.png", colour=False)).image.ndim == 2
    Image.fromarray(page()).convert("RGB").save("grey.png")
    assert_array_equal(next(files.read_pages("grey.png")).image, page())


@pytest.mark.parametrize(("dtype", "gain", "white"), [("u2", 257, 65535), ("f4", 1, 255)])
def test_colour_has_the_files_depth(dtype, gain, white):
    blue = np.dstack([page() // 9, page() // 9, page()]).astype(dtype) * gain
    pytest.importorskip("imagecodecs")
    pytest.importorskip("tifffile").imwrite("deep.tif", blue, photometric="rgb")
    (found,) = files.read_pages("deep.tif")
    assert_array_equal(found.image, blue, strict=True)
    assert found.white == white


def test_red_writing_on_green_is_found_in_a_page():
    image = Image.new("RGB", (700, 200), (40, 150, 40))
    ImageDraw.Draw(image).text((30, 50), "Red on green", (255, 44, 20), font_size=100)
    image.save("red-on-green.png")
    writing = np.asarray(image)[..., 0] > 150
    mask = th.binarize(next(files.read_pages("red-on-green.png")).image)
    assert abs(mask[writing].mean() - mask[~writing].mean()) > 0.7


@pytest.mark.parametrize("suffix", ["png", "pbm", "tif", "pdf"])
def test_page_by_page_gives_the_bytes_of_convert(suffix):
    files.convert("book.tif", f"theirs/book.{suffix}")
    pages = files.read_pages("book.tif", colour=True)
    masks = (found._replace(image=th.binarize(found.image)) for found in pages)
    assert files.write_pages(masks, f"ours/book.{suffix}") == sorted(Path("ours").iterdir())
    assert contents_of("ours") == contents_of("theirs")


@pytest.mark.parametrize(
    "masks", [MASKS[0], np.array(MASKS), [m * np.uint8(255) for m in MASKS], MASKS[0][:, ::-1] * 1]
)
def test_masks_come_back_as_they_were_written(masks):
    files.write_pages(masks, "out.tif", dpi=(204, 98))
    found = list(files.read_pages("out.tif"))
    assert_array_equal([p.image > 0 for p in found], np.reshape(masks, (-1, 90, 120)) > 0)
    assert {p.dpi for p in found} == {(204, 98)}


@pytest.mark.parametrize(
    ("masks", "words"),
    [
        ([], "no masks"),
        ([MASKS[0], PAGES[0]], "mask 2 is not black and white"),
        (MASKS[0] * 0.5, "not black and white"),
        (MASKS[0][:0], "rows and columns"),
        (MASKS[0][0], "rows and columns"),
        (None, "rows and columns"),
    ],
)
@pytest.mark.parametrize("output", ["out.png", "out.pdf"])
def test_what_is_no_mask_is_refused(masks, words, output):
    with pytest.raises(ValueError, match=words):
        files.write_pages(masks, output)
    assert sorted(os.listdir()) == ["book.tif", "in"]


def test_write_pages_replaces_nothing_unasked_and_passes_on_the_callers_errors():
    before = Path("book.tif").read_bytes()
    with pytest.raises(files.FileError, match="`overwrite=True`"):
        files.write_pages(MASKS, "book.tif")
    with pytest.raises(FileNotFoundError):
        files.write_pages(map(np.load, ["absent.npy"]), "book.tif", overwrite=True)
    assert Path("book.tif").read_bytes() == before
    assert files.write_pages(MASKS, "book.tif", overwrite=True) == [Path("book.tif")]
