"""
A volume in Dask
================

The blobs in this noisy volume fade with depth. `thresholding.dask.binarize` applies a 3-D local
threshold lazily, with the chunks overlapping by the window's radius. The result has no seams: it
equals the call in memory on every voxel. An array from `dask.array.from_zarr` works in the same
way.
"""

import dask.array as da
import matplotlib.pyplot as plt
import numpy as np
import skimage.data

import thresholding as th

rng = np.random.default_rng(0)
blobs = skimage.data.binary_blobs(160, n_dim=3, volume_fraction=0.3, rng=rng)
fading = np.linspace(1, 0.25, len(blobs))[:, None, None]
volume = (fading * rng.normal(900 + 1800 * blobs, 120)).astype(np.uint16)

chunked = da.from_array(volume, chunks=64)
local_mean = {"block_size": (9, 61, 61), "local_method": "mean", "offset": -150}
results = {
    "A slice along the depth": volume,
    "Otsu": th.dask.binarize(chunked, "otsu").compute(),
    "Local mean": th.dask.binarize(chunked, "local", **local_mean).compute(),
}
assert np.array_equal(results["Local mean"], th.binarize(volume, "local", **local_mean))

figure, panels = plt.subplots(1, 3, figsize=(9, 3.4), layout="constrained")
for panel, (title, result) in zip(panels, results.items(), strict=True):
    panel.imshow(result[:, 80], cmap="gray")
    panel.set(title=title, xticks=[], yticks=[])
plt.show()
