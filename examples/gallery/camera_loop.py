"""
A camera loop
=============

A lamp moves across these frames, so no global threshold suits them. Bradley's method compares each
pixel with the mean of its window, and is among the fastest local methods. `out=` reuses one mask,
and `workers=1` leaves a small board's other cores free. In a real loop, the frames would come from
the camera.
"""

import matplotlib.pyplot as plt
import numpy as np
import skimage.data

import thresholding as th


def frames(count):
    scene = skimage.data.text()
    x = np.linspace(0, 1, scene.shape[1])
    for lamp in np.linspace(0, 1, count):
        yield (scene * (0.3 + 0.95 * np.exp(-8 * (x - lamp) ** 2))).astype(np.uint8)


figure, rows = plt.subplots(3, 2, figsize=(9, 5.5), layout="constrained")
mask = None
for frame, panels in zip(frames(len(rows)), rows, strict=True):
    mask = th.binarize(frame, "bradley", window_size=31, t=20, out=mask, workers=1)

    for panel, image in zip(panels, (frame, mask.copy()), strict=True):
        panel.imshow(image, cmap="gray")
        panel.set(xticks=[], yticks=[])
plt.show()
