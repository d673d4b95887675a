"""`thresholding.imagej` beside ImageJ itself."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from reference import imagej as oracle
from support import ROUNDS, awkward, gray, page, relaid, shared
from thresholding._core.source import Source
from thresholding._imagej import bins, levels
from thresholding.imagej import auto_local_threshold, auto_threshold, setAutoThreshold

BY_FILTERS = [
    "Bernsen",
    "Contrast",
    "Mean",
    "Median",
    "MidGrey",
    "Niblack",
    "Phansalkar",
    "Sauvola",
]
PARAMETERS = {"Niblack": (-0.4, 3), "Phansalkar": (0.1, 0.3), "Sauvola": (0.2, 90)}


@pytest.fixture(scope="module")
def imagej():
    if not oracle.is_installed():
        pytest.skip("needs ImageJ and a Java compiler")
    with oracle.ImageJ() as running:
        yield running


@pytest.fixture(scope="module")
def samples():
    data = pytest.importorskip("skimage.data")
    return [data.page(), data.cell(), data.coins(), data.microaneurysms(), data.text()]


def histograms(count):
    """Smooth, sparse, at the ends, level, symmetric, combed, and large enough to overflow."""
    rng = np.random.default_rng(0)
    for number in range(count * ROUNDS):
        counts, few = np.zeros(256, np.int64), rng.integers(1, 6)
        if (kind := number % 7) < 2:
            for _ in range(few):
                peak = rng.normal(rng.uniform(0, 255), rng.uniform(1, 40), rng.integers(10, 9000))
                counts += np.bincount(peak.clip(0, 255).astype(int), minlength=256)
            counts *= rng.choice([1, 30, 3000]) if kind else 1
        elif kind == 2:
            counts[rng.integers(0, 256, few)] = rng.integers(1, 500, few)
        elif kind == 3:
            counts[rng.choice([0, 1, 2, 127, 128, 253, 254, 255], few)] = rng.integers(1, 4, few)
        elif kind == 4:
            counts = rng.integers(0, rng.choice([2, 5, 1000]), 256)
        elif kind == 5:
            half, start = rng.integers(1, 9, 2 * few), rng.integers(230)
            counts[start : start + 4 * few] = np.r_[half, half[::-1]]
        else:
            counts[::few] = rng.integers(1, 50)
        if number % 5 == 0:
            counts[rng.choice([0, 255, rng.integers(256)])] += rng.choice([10**5, 10**7, 10**8])
        yield counts


@pytest.mark.parametrize("method", levels.OF_DIALOG)
def test_levels_of_random_histograms(imagej, method):
    for counts in histograms(140):
        found = levels.level_of(method, counts, levels.DIALOG_1_53)
        assert (0 if found == levels.FAILED else found) == imagej.level(method, counts), counts


@pytest.mark.parametrize("method", levels.OF_DIALOG)
def test_levels_of_bytes(imagej, samples, method):
    for image in samples:
        counts = np.bincount(image.ravel(), minlength=256)
        assert auto_threshold(image, method.upper()) == imagej.level(method, counts)
        clipped = (2 * image.astype(int) - 170).clip(0, 255).astype(np.uint8)
        counts = np.bincount(clipped.ravel(), minlength=256)
        for black, white in [(np.True_, np.False_), (False, True), (True, True)]:
            expected = imagej.level(method, counts * np.r_[not black, [1] * 254, not white])
            assert (
                auto_threshold(clipped, method, ignore_black=black, ignore_white=white) == expected
            )


def test_levels_of_real_pages(imagej):
    for image in map(gray, sorted(shared("test-pages").glob("*/*.png"))[::3]):
        counts = np.bincount(image.ravel(), minlength=256)
        for method in levels.OF_DIALOG:
            assert auto_threshold(image, method) == imagej.level(method, counts)


def deep_forms(image):
    rng = np.random.default_rng(0)
    twelve_bits = (image * 13.0 + rng.integers(500, 513, image.shape)).astype(np.uint16)
    floats = (twelve_bits / 77 - 9).astype(np.float32)
    holes = np.where(rng.random(image.shape) < 0.1, np.float32("nan"), floats)
    narrow, even = image.astype(np.uint16) // 4 + 9, image.astype(np.float32) * 2 - 255
    return twelve_bits, narrow, floats, holes, even, narrow * 0 + 7, floats * 0 - 7


@pytest.mark.parametrize("method", levels.OF_DIALOG)
def test_masks_of_the_dialog(imagej, samples, method):
    for image in deep_forms(samples[len(method) % 5][:120, :150]):
        selection = np.tri(*image.shape, dtype=bool)
        for mask, given in ((None, ()), (selection, selection)):
            light = auto_threshold(image, method, mask=mask)
            dark = auto_threshold(image, method, mask=mask, dark_background=True)
            assert_array_equal(image <= light, imagej.dialog(image, method, given)[0])
            assert_array_equal(image > dark, imagej.dialog(image, f"{method} dark", given)[0])


@pytest.mark.parametrize(("low", "high"), [(-1, 1), (0, 510), (-37.1, 812.9), (1, 1.00001)])
def test_floats_at_the_edges_of_bins(imagej, low, high):
    edges = (low + (np.arange(255) + 0.5) * (high - low) / 255).astype(np.float32)
    near = [edges, np.nextafter(edges, np.float32(-9e9)), np.nextafter(edges, np.float32(9e9))]
    image = np.float32([*near, np.resize([low, high, 0], 255)]).clip(low, high).astype(np.float32)
    found = bins.counts_of(Source(image), *Source(image).extremes())
    assert_array_equal(found, np.bincount(imagej.as_bytes(image).ravel(), minlength=256))


# The oracle is ImageJ 1.53, whose searches by these methods are those of 1.54.
UNCHANGED = ["Default", "Mean", "MaxEntropy", "Triangle", "Percentile"]


@pytest.mark.parametrize("side", ["", " dark"])
@pytest.mark.parametrize("method", UNCHANGED)
def test_the_words_and_keywords_of_a_macro_line(imagej, samples, method, side):
    plain = samples[len(method) % 5][:120, :150]
    for image in (plain, *deep_forms(plain)[:5]):
        line, shown = method + side, np.nanquantile(image, [0.1, 0.95], method="nearest")
        selection = np.tri(*image.shape, dtype=bool)
        expected = imagej.dialog(image, line, selection)[0]
        assert_array_equal(setAutoThreshold(image, line, mask=selection), expected)
        if image.dtype != np.uint16:  # for which 1.54 has wider bins
            expected = imagej.about("stack", image, f"{line} stack")[0] > 0
            assert_array_equal(setAutoThreshold([image] * 2, f"{line} stack"), [expected] * 2)
        for words, inverted in [(f"{line} no-reset", False), (line, False), (line, True)]:
            if image is not plain:
                expected = imagej.about("shown", image, words, more=[*shown, inverted])[0] > 0
                found = setAutoThreshold(image, words, display_range=shown, inverting_lut=inverted)
                assert_array_equal(found, expected)


def test_other_types_are_read_as_imagej_opens_them():
    image = page(dtype="uint16") // 4
    assert auto_threshold(image.astype(np.int16) - 9000) == auto_threshold(image) - 9000
    assert auto_threshold(image.astype(">u2")) == auto_threshold(image)
    for dtype in ("int32", "uint64", "float64", ">f4"):
        assert auto_threshold(image.astype(dtype)) == auto_threshold(image.astype(np.float32))


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float32"])
def test_stacks_and_masked_arrays(dtype):
    planes, used = [page(dtype=dtype), page(dtype=dtype, seed=1) // 2], page() > 45
    expected = [auto_threshold(plane, "Li", mask=used) for plane in planes]
    found = auto_threshold(planes, "Li", mask=used, stack=True)
    assert_array_equal(found, np.reshape(expected, (2, 1, 1)))
    found = auto_threshold(planes, "Li", mask=[used, used & False], stack=True)
    assert_array_equal(found.ravel(), [expected[0], np.nan])
    assert auto_threshold(np.ma.masked_array(planes[0], ~used)) == auto_threshold(planes[0][used])


def check_local(imagej, image, method, radius, *parameters, white=True):
    bright = imagej.local_mask(image, method, radius, *parameters, white=white)
    found = auto_local_threshold(image, method.lower(), radius, *parameters, white=white)
    assert_array_equal(found, bright == white)


@pytest.mark.parametrize("method", BY_FILTERS)
def test_local_masks(imagej, samples, method):
    for image in samples:
        check_local(imagej, image[:200, :300], method, 15)
    for radius in (0.5, 1, 1.5, 2, 2.5, 3, 7.3):
        check_local(imagej, page(), method, radius, *PARAMETERS.get(method, (40,)))
    check_local(imagej, page(), method, 5, white=False)
    for first, second in [(2.5, 0), (0.5, -1.5), (-3.7, 2.5), (1.5, 0), (1e12, 0)]:
        check_local(imagej, np.maximum(page(), 70) - 70, method, 3, first, second)
    check_local(imagej, np.maximum(page((20, 30)), 254 * np.tri(20, 30, dtype="u1")), method, 150)
    for rng, image in awkward(20, types=["uint8"], dimensions=[2]):
        check_local(imagej, image, method, rng.integers(1, 30))


def test_phansalkar_near_its_threshold(imagej):
    """On flat ground the threshold meets the level at about 53, and with these k exactly there."""
    rng = np.random.default_rng(0)
    for share in (0, 0.01, 0.5):
        image = (53 + (rng.random((60, 70)) < share) * rng.integers(-1, 2, (60, 70))).astype("u1")
        image[0, :2] = 0, 255
        for k in 2 * np.exp(-530 / 255) + np.linspace(-3e-7, 3e-7, 13):
            check_local(imagej, image, "Phansalkar", 3, k)


def test_local_otsu(imagej, samples):
    cases = [(image[50:70, 50:80], 15) for image in samples]
    cases += [(page((20, 30)) // 60 + base, 2) for base in (0, 100, 252)]
    cases += [(np.full((20, 30), level, np.uint8), 9) for level in (0, 7, 100, 255)]
    cases += [(page((3, 4)), radius) for radius in range(1, 6)] + [(page((30, 90)), 40)]
    cases += [(image, rng.integers(1, 9)) for rng, image in awkward(30, 0, ["uint8"], [2])]
    for image, radius in cases:
        check_local(imagej, image, "Otsu", radius)


@pytest.mark.parametrize("method", [*BY_FILTERS, "Otsu"])
def test_local_masks_in_any_layout_and_band(method):
    image, rng = page((97, 45)), np.random.default_rng(0)
    expected = auto_local_threshold(image, method, 6, workers=1)
    for workers in range(1, 9):
        found = auto_local_threshold(relaid(image, rng), method, 6, workers=workers)
        assert_array_equal(found, expected)
    found = auto_local_threshold([image, image[::-1]], method, 6, stack=True)
    assert_array_equal(found, [expected, auto_local_threshold(image[::-1], method, 6)])


def test_the_largest_radius_does_not_overflow():
    image = np.array([[255, 255, 255], [255, 0, 255], [255, 255, 255]], np.uint8)
    for method in ("Sauvola", "MidGrey", "Otsu"):
        assert_array_equal(auto_local_threshold(image, method, 4000), image > 0)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: auto_threshold(page(), "Otzu"), "Did you mean 'otsu'"),
        (lambda: auto_threshold(page(), None), "unknown method"),
        (lambda: auto_threshold("a.tif"), "read a file first"),
        (lambda: auto_threshold(page() > 9), "a mask already"),
        (lambda: auto_threshold([]), "empty"),
        (lambda: auto_threshold([np.nan]), "no pixel"),
        (lambda: auto_threshold([1e300, 0]), "beyond float32"),
        (lambda: auto_threshold(page() * 0, ignore_black=True), "ignored"),
        (lambda: auto_threshold(page(), ignore_white="no"), "True or False"),
        (lambda: auto_threshold(page(), mask=[True]), "mask has shape"),
        (lambda: auto_threshold([1, 2], stack=True), "two axes"),
        (lambda: auto_local_threshold(page(), "Default"), "unknown method"),
        (lambda: auto_local_threshold(page(dtype="uint16"), "Mean"), "only uint8"),
        (lambda: auto_local_threshold(page((3, 9, 9)), "Mean"), "stack=True"),
        (lambda: auto_local_threshold(np.ma.masked_less(page(), 99), "Mean"), "no mask"),
        (lambda: auto_local_threshold(page(), "Mean", 0), "radius must be positive"),
        (lambda: auto_local_threshold(page(), "Mean", 1e9), "radius must be at most"),
        (lambda: auto_local_threshold(page(), "Mean", 3, np.nan), "parameter_1 must be finite"),
        (lambda: auto_local_threshold(page(), "Mean", workers=0), "workers"),
    ],
)
def test_bad_input_names_its_cause(call, words):
    with pytest.raises((TypeError, ValueError), match=words):
        call()
