"""
A micrograph in a well
======================

This 12-bit image of stained tissue is lit from one side, and is black outside its round well. One
global threshold loses part of the dim side. A local mean finds both sides, but the black surround
lowers its thresholds, so the rim comes out bright. With `mask=`, each window holds only pixels of
the well.
"""

import matplotlib.pyplot as plt
import numpy as np
import skimage.data

import thresholding as th

stain = 255 - skimage.data.immunohistochemistry()[..., 0]
y, x = np.ogrid[-1:1:512j, -1:1:512j]
well = np.hypot(y, x) < 0.97
image = (16 * (stain * (0.65 + 0.35 * x) * well)).astype(np.uint16)

local_mean = {"block_size": 61, "local_method": "mean", "offset": -120}
results = {
    "12 bits, in a well": image,
    "Otsu, mask=well": th.binarize(image, "otsu", mask=well),
    "Local mean": th.binarize(image, "local", **local_mean),
    "Local mean, mask=well": th.binarize(image, "local", mask=well, **local_mean),
}

figure, panels = plt.subplots(2, 2, figsize=(8, 8), layout="constrained")
for panel, (title, result) in zip(panels.flat, results.items(), strict=True):
    panel.imshow(result, cmap="gray")
    panel.set(title=title, xticks=[], yticks=[])
plt.show()
