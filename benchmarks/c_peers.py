"""Intel's IPP and Leptonica, through ctypes. Each loader gives None if its library is missing."""

import ctypes
import ctypes.util
import io
import sys
import tempfile
from contextlib import suppress
from ctypes import byref, c_float, c_int, c_size_t, c_uint8, c_void_p
from itertools import product
from pathlib import Path

import numpy as np
from PIL import Image

IPP_8U, IPP_REPLICATE, IPP_GREATER = 1, 1, 4


class Size(ctypes.Structure):
    _fields_ = (("width", c_int), ("height", c_int))


def ipp():
    """Load Intel's IPP from its wheel, which puts the libraries in the environment's own folder."""
    files = list(Path(sys.prefix, "lib").glob("libipp*.so*"))
    if not files:
        return print("skipping IPP: it is not installed", file=sys.stderr)
    # It seeks the code for this CPU beside itself, under longer names than the wheel gives.
    with tempfile.TemporaryDirectory() as folder:
        for path, suffix in product(files, ("", ".0", ".1", ".2")):
            with suppress(FileExistsError):
                Path(folder, path.name + suffix).symlink_to(path)
        for name in ("core", "vm", "s", "i"):
            library = ctypes.CDLL(
                str(min(Path(folder).glob(f"libipp{name}.*"))), ctypes.RTLD_GLOBAL
            )
    return library


def _rows(array):
    return c_void_p(array.ctypes.data), array.strides[0]


def ipp_adaptive(library, page, window, delta):
    sizes, needed, out = (
        (Size(*page.shape[::-1]), Size(window, window)),
        c_int(),
        np.empty_like(page),
    )
    library.ippiThresholdAdaptiveBoxGetBufferSize(*sizes, IPP_8U, 1, byref(needed))
    scratch = np.empty((1, needed.value), np.uint8)
    rule = c_float(delta), 1, 0, IPP_REPLICATE, 0
    library.ippiThresholdAdaptiveBox_8u_C1R(
        *_rows(page), *_rows(out), *sizes, *rule, _rows(scratch)[0]
    )
    return out


def ipp_otsu(library, page):
    size, level, out = Size(*page.shape[::-1]), c_uint8(), np.empty_like(page)
    library.ippiComputeThreshold_Otsu_8u_C1R(*_rows(page), size, byref(level))
    library.ippiCompareC_8u_C1R(*_rows(page), level, *_rows(out), size, IPP_GREATER)
    return out


def leptonica():
    if not (name := ctypes.util.find_library("lept") or ctypes.util.find_library("leptonica")):
        return print("skipping Leptonica: it is not installed", file=sys.stderr)
    library = ctypes.CDLL(name)
    library.pixReadMem.restype = c_void_p
    return library


def leptonica_sauvola(library, page, window):
    """Return a call that binarizes Leptonica's own copy of the page, and counts its ink."""
    file = io.BytesIO()
    Image.fromarray(page).save(file, "PPM")
    pix = c_void_p(library.pixReadMem(file.getvalue(), c_size_t(file.tell())))

    def call():
        mask, ink = c_void_p(), c_int()
        library.pixSauvolaBinarizeTiled(pix, window // 2, c_float(0.2), 1, 1, None, byref(mask))
        library.pixCountPixels(mask, byref(ink), None)
        library.pixDestroy(byref(mask))
        return ink.value

    return call


def holds_the_ink(mask, ink):
    """Compare the ink, given that Leptonica rounds thresholds down and takes a tie for paper."""
    return abs(np.count_nonzero(~mask) - ink) < 0.06 * ink


def leptonica_skew(library, mask, reach=None):
    """Return a call that gives the skew of Leptonica's own copy of the mask, with our sign."""
    file = io.BytesIO()
    Image.fromarray(mask).save(file, "PPM")
    pix = c_void_p(library.pixReadMem(file.getvalue(), c_size_t(file.tell())))

    def call():
        angle, confidence = c_float(), c_float()
        if reach:
            search = 4, 2, c_float(reach), c_float(1), c_float(0.01)
            library.pixFindSkewSweepAndSearch(pix, byref(angle), byref(confidence), *search)
        else:
            library.pixFindSkew(pix, byref(angle), byref(confidence))
        return angle.value

    return call
