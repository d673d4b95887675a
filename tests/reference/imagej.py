"""ImageJ itself, from Debian's libij-java or the jar that IMAGEJ_JAR names."""

import os
import shutil
import struct
import subprocess
from pathlib import Path

import numpy as np

JAR = Path(os.environ.get("IMAGEJ_JAR", "/usr/share/java/ij.jar"))


def is_installed():
    return JAR.exists() and all(map(shutil.which, ("java", "javac")))


class ImageJ:
    def __enter__(self):
        program = Path(__file__).with_name("AskImageJ.java")
        command = ["java", "-Djava.awt.headless=true", "-cp", JAR, program]
        self.java = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        return self

    def __exit__(self, *_):
        self.java.kill()
        self.java.communicate()

    def ask(self, words, *arrays):
        line = ",".join(map(str, words)).encode()
        values = np.concatenate([np.ravel(array) for array in arrays]).astype(">f8")
        self.java.stdin.write(struct.pack(f">H{len(line)}sI", len(line), line, len(values)))
        self.java.stdin.write(values.tobytes())
        self.java.stdin.flush()
        (count,) = struct.unpack(">I", self.java.stdout.read(4))
        return np.frombuffer(self.java.stdout.read(8 * count), ">f8").astype(float)

    def about(self, topic, image, *words, more=()):
        found = self.ask([topic, 8 * image.itemsize, *image.shape[::-1], *words], image, more)
        return found[: image.size].reshape(image.shape), *found[image.size :]

    def level(self, method, counts):
        return int(self.ask(["level", method], counts)[0])

    def dialog(self, image, options, selection=()):
        """The mask of `setAutoThreshold(options)`, and its least and greatest level."""
        mask, low, high = self.about("dialog", image, options, more=selection)
        return mask > 0, low, high

    def rank(self, image, kind, radius):
        """The filtered image, and the seconds that the filter took."""
        return self.about("rank", image, kind, radius)

    def as_bytes(self, image, display_range=()):
        return self.about("bytes", image, more=display_range)[0].astype(np.uint8)

    def local_mask(self, image, method, radius, first=0, second=0, white=True):
        """The plugin's bright pixels: its formulas, over ImageJ's own filters and selections."""
        pixel, radius, offset = image.astype(int), int(radius), int(first)
        if method == "Otsu":
            counts = self.ask(["ovals", 8, *image.shape[::-1], radius], image).reshape(-1, 256)
            return (pixel > first_best_otsu(counts).reshape(image.shape)) | (pixel == 255)
        if method == "Median":
            return pixel > self.rank(image, "MEDIAN", radius)[0] - offset
        if method in ("Bernsen", "Contrast", "MidGrey"):
            low, high = (self.rank(image, kind, radius)[0] for kind in ("MIN", "MAX"))
            middle = (low + high) // 2
            if method == "MidGrey":
                return pixel > middle - offset
            if method == "Contrast":
                return (high - pixel <= pixel - low) & (pixel != 0)
            return np.where(high - low < int(first or 15), middle >= 128, pixel >= middle)
        floats = np.float32(self.about("stretched", image)[0] if method == "Phansalkar" else image)
        mean, variance = (self.rank(floats, kind, radius)[0] for kind in ("MEAN", "VARIANCE"))
        deviation = np.sqrt(variance.clip(0))
        if method == "Mean":
            return pixel > np.trunc(np.float32(mean) - np.float32(offset))
        if method == "Niblack":
            k = first or (0.2 if white else -0.2)
            return pixel > np.trunc(mean + k * deviation - int(second))
        if method == "Sauvola":
            k, r = first or 0.5, second or 128
            return pixel > np.trunc(mean * (1 + k * (deviation / r - 1)))
        k, r, deviation = first or 0.25, second or 0.5, np.float32(deviation).astype(float)
        return floats > mean * (1 + 2 * np.exp(-10 * mean) + k * (deviation / r - 1))


def first_best_otsu(counts):
    """For each row of counts, from shares that are added up in order."""
    shares = 1 / counts.sum(1, keepdims=True) * counts
    sizes, masses = shares.cumsum(1), (np.arange(counts.shape[1]) * shares).cumsum(1)
    gaps = masses[:, -1:] * sizes - masses
    with np.errstate(all="ignore"):
        scores = gaps * (gaps / (sizes * (1 - sizes)))
    return np.where(scores > 0, scores, 0).argmax(1)
