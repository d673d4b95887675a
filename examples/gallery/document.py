"""
A photographed document
=======================

The light on this page fades towards the left. A global threshold, such as Otsu's, blackens the
shadow. Sauvola's local threshold copes with it, once it has a window that suits the text. The
default method, `auto`, needs no setting. In every mask, True is paper and False is ink.
"""

import matplotlib.pyplot as plt
import skimage.data

import thresholding as th

page = skimage.data.page()
results = {
    "Original": page,
    "Otsu": th.binarize(page, "otsu"),
    "Sauvola, window 25": th.binarize(page, "sauvola", window_size=25),
    "auto": th.binarize(page),
}

figure, panels = plt.subplots(2, 2, figsize=(9, 5), layout="constrained")
for panel, (title, image) in zip(panels.flat, results.items(), strict=True):
    panel.imshow(image, cmap="gray")
    panel.set(title=title, xticks=[], yticks=[])
plt.show()
