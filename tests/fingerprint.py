"""Prints a digest of every method's bytes, for comparing CPU levels, compilers and machines."""

import hashlib

import numpy as np

import thresholding as th
from thresholding._core import kernels
from thresholding._files.formats import jbig2


def images():
    # Integer arithmetic alone, so that every machine starts from the same pixels.
    y, x = np.indices((97, 613), dtype=np.int64)
    noise = (x * 7919 + y * 104729 + x * y * 31) * 2654435761 % 2**32 >> 20
    levels = (56000 - 30 * x) // np.where(((x + y // 9) % 11 < 3) & (y % 13 < 9), 4, 1) + noise
    yield (levels >> 8).astype(np.uint8)
    yield (np.where(x % 300 < 90, levels, 52000 + noise // 4) >> 8).astype(np.uint8)  # much paper
    yield levels.astype(np.uint16)
    yield (levels / 65536).astype(np.float32)
    yield levels / 65535


def scenes():
    """For the rest of `auto`: a soft page, a shaken one, a negative, a picture, and colour."""
    page = next(images())[:, :150]
    soft = page.repeat(4, 0).repeat(4, 1).astype(np.int64)
    for axis in (0, 1) * 2:
        soft = sum(np.roll(soft, shift, axis) for shift in range(4)) // 4
    yield soft.astype(np.uint8)
    large = page.repeat(2, 0).repeat(2, 1).astype(np.int64)
    yield (sum(np.roll(large, shift, 0) for shift in range(9)) // 9).astype(np.uint8)
    yield ~page
    y, x = np.indices((200, 240), dtype=np.int64)
    waves = ((x * x // 90 + y * 3) % 256, (y * y // 50 + x * y // 70) % 256, (x + 2 * y) * 3 % 256)
    yield (sum(np.abs(wave - 128) for wave in waves) * 5 // 8).astype(np.uint8)
    yield np.dstack([np.abs(wave - 128) * 15 // 8 for wave in waves]).astype(np.uint8)
    yield np.dstack([page, 255 - page // 2, page[::-1]])[:, :-1]


def results(image):
    for name in th.methods():
        if name != "minimum" or image.dtype != np.uint16:
            yield name, th.binarize(image, name)
            # Li's and the Gaussian's last bits come from the platform's log and exp.
            if hasattr(th, f"threshold_{name}") and name not in ("li", "local"):
                yield f"{name} threshold", getattr(th, f"threshold_{name}")(image)
    for name in ("mean", "median"):
        yield f"local {name}", th.threshold_local(image, 7, name)
    used = np.indices(image.shape).sum(axis=0) ** 2 % 37 > 9
    for name in ("sauvola", "wolf", "savakis", "bernsen", "local_otsu"):
        yield f"masked {name}", th.binarize(image, name, window_size=15, mask=used)
    yield "turned", th.binarize(image.T, "bradley")
    yield "volume", th.threshold_niblack(image[:96].reshape(12, 8, -1), 7)
    yield "opencv", th.opencv.threshold(image, float(image[10, 100]), 9, 3)[1]
    if image.dtype == np.uint8:
        yield "opencv otsu", th.opencv.threshold(image, 0, 9, 8)[1]
        yield "opencv adaptive", th.opencv.adaptiveThreshold(image, 9, 1, 0, 5, 1)
    if image.dtype.kind == "u":
        part, footprint = image[:20, :90], used[:7, :9]
        yield "rank otsu", th.rank.otsu(part, footprint, mask=used[:20, :90])
        yield "rank mean", th.rank.threshold(part, footprint)
        yield "rank percentile", th.rank.threshold_percentile(part, footprint, p0=0.4)
    yield "wide sauvola", th.binarize(image, "sauvola", window_size=301)
    yield "box wellner", th.threshold_wellner(image, average="box")
    yield "multiotsu", th.threshold_multiotsu(image, 4)
    yield "hysteresis", th.apply_hysteresis_threshold(image, image[10, 300], image[10, 100])
    yield "gray", th.to_gray(image[:, :612].reshape(97, -1, 4))
    yield "gray of RGB", th.to_gray(image[:, :612].reshape(97, -1, 3))


def of_pages():
    columns = enumerate(next(images()).T)
    slanted = np.array([np.roll(column, -x // 11) for x, column in columns]).T
    yield "skew", th.find_skew(slanted)
    yield "jbig2", jbig2.encode(slanted > 128)


def digest(result):
    return hashlib.sha256(np.asarray(result).tobytes()).hexdigest()[:16]


if __name__ == "__main__":
    print(kernels.LEVEL)
    for image in images():
        for name, result in results(image):
            print(image.dtype, name, digest(result))
    for number, scene in enumerate(scenes()):
        print("auto", number, digest(th.binarize(scene)))
    for name, result in of_pages():
        print(name, digest(result))
