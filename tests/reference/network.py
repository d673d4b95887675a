"""The integer U-Net, literally, in 64 bits."""

import numpy as np


def layer(x, weights, gains, biases, stride=1, lowest=0):
    side = weights.shape[1]
    rows, columns = (-(-size // stride) for size in x.shape[:2])
    padded = np.pad(x.astype(np.int64), [((side - 1) // 2, side)] * 2 + [(0, 0)])
    sums = sum(
        padded[i::stride, k::stride][:rows, :columns] @ weights[:, i, k].T.astype(np.int64)
        for i, k in np.ndindex(side, side)
    )
    return ((sums * gains + biases) // 2**14).clip(lowest, 127)


def u_net(planes, parameters, outputs=1, context=None):
    layers = iter(parameters)
    levels = [layer(planes, *next(layers), stride=2)]
    for _ in range((len(parameters) - 2) // 4):
        halved = layer(levels[-1], *next(layers), stride=2)
        if len(levels) == 2 and context is not None:
            halved = np.dstack([halved, context])
        levels.append(layer(halved, *next(layers)))
    x = levels.pop()
    for skip in reversed(levels):
        coarse = layer(x, *next(layers), lowest=-128).repeat(2, 0).repeat(2, 1)
        x = layer((skip + coarse[: len(skip), : skip.shape[1]]).clip(0, 127), *next(layers))
    head = layer(x, *next(layers), lowest=-128)
    y, x = np.indices(planes.shape[:2])
    return np.array([head[y // 2, x // 2, 4 * k + 2 * (y % 2) + x % 2] for k in range(outputs)])
