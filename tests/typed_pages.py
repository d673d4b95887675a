"""Simple typed pages, and a scanner for them."""

import numpy as np

import traps


def scanned(levels, blur=0.8, noise=2):
    grain = np.random.default_rng(0).normal(0, noise, levels.shape)
    return traps.as_bytes(traps.blurred(levels, blur) + grain)


def typed(shape=(600, 800), size=30):
    return traps.paragraph(np.random.default_rng(1), shape, range(20, shape[0] // 2), size)
