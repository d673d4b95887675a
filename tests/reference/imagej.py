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

    def as_bytes(self, image):
        return self.about("bytes", image)[0].astype(np.uint8)

    def local_margin(self, image, method, radius, first=0, second=0, white=True):
        """How far each pixel lies above its threshold, by the formulas of the plugin's manual."""
        pixel = image.astype(float)
        if method == "Median":
            return pixel - (self.rank(image, "MEDIAN", radius)[0] - first)
        if method in ("Bernsen", "Contrast", "MidGrey"):
            low, high = (self.rank(image, kind, radius)[0] for kind in ("MIN", "MAX"))
            if method == "MidGrey":
                return pixel - ((low + high) / 2 - first)
            if method == "Contrast":
                return (pixel - low) - (high - pixel) + 0.5
            middle = (low + high) // 2
            return np.where(high - low < (first or 15), middle - 128, pixel - middle) + 0.5
        floats = image.astype(np.float32) * np.float32(1 / 255 if method == "Phansalkar" else 1)
        mean, variance = (self.rank(floats, kind, radius)[0] for kind in ("MEAN", "VARIANCE"))
        deviation = np.sqrt(variance.clip(0))
        if method == "Mean":
            return pixel - (mean - first)
        if method == "Niblack":
            return pixel - (mean + (first or (0.2 if white else -0.2)) * deviation - second)
        if method == "Sauvola":
            return pixel - mean * (1 + (first or 0.5) * (deviation / (second or 128) - 1))
        k, r = first or 0.25, second or 0.5
        return 255 * (floats - mean * (1 + 2 * np.exp(-10 * mean) + k * (deviation / r - 1)))

    def local_otsu(self, image, radius):
        """Its Otsu of each window of its rank filters."""
        reach = int(radius) + 1
        dot = np.pad(np.ones((1, 1), np.uint8), reach)
        disc = self.rank(dot, "MAX", radius)[0] > 0
        windows = np.lib.stride_tricks.sliding_window_view(np.pad(image, reach, "edge"), dot.shape)
        counts = (np.bincount(window[disc], minlength=256) for row in windows for window in row)
        return image > np.reshape([self.level("Otsu", each) for each in counts], image.shape)
