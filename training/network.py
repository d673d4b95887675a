"""Defines the U-Net in PyTorch, and quantises it to the integers that the kernels run.

The last steps of training are quantisation-aware: the forward pass rounds as the kernels do, and
gradients pass straight through the rounding.
"""

import copy
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional as F

from thresholding._methods.auto.network import (
    CONTEXT_LEVEL,
    GAIN_BITS,
    LOGIT_UNIT,
    MAX_INPUT,
    RUN,
)
from thresholding._methods.auto.weights import Parameters

UNIT = 16  # the integer that stands for an activation of 1
MAX_WEIGHT_SUM = (
    2**15 - 1
) // MAX_INPUT  # the most that weights of one sign may add up to in a 16-bit sum
_USUAL_NORM = 2  # of a filter that is normalised, in a long run; the learning rate assumes it


def _heaviest_run(weights: Tensor) -> Tensor:
    """Return, for each output, the largest sum of weights of one sign that share a 16-bit sum."""
    flat = weights.permute(0, 2, 3, 1).flatten(1)
    runs = F.pad(flat, (0, -flat.shape[1] % (4 * RUN))).view(len(flat), -1, RUN, 2, 2)
    return torch.stack([runs, -runs]).relu().sum((3, 5)).amax((0, 2, 3))


def _straight_through(exact: Tensor, rounded: Tensor) -> Tensor:
    """Return the rounded value, with the gradient of the exact one."""
    return exact + (rounded - exact).detach()


class Layer(nn.Module):
    def __init__(
        self, inputs: int, outputs: int, side: int, stride: int = 1, rectified: bool = True
    ) -> None:
        super().__init__()
        self.convolution = nn.Conv2d(inputs, outputs, side, stride, (side - 1) // 2, bias=True)
        self.norm: nn.Module = (
            nn.BatchNorm2d(outputs, momentum=0.02) if rectified else nn.Identity()
        )
        self.lowest, self.quantised = 0 if rectified else -128, False

    def _folded(self) -> tuple[Tensor, Tensor]:
        """Return the weights and biases with the frozen batch normalisation folded in."""
        own, norm = self.convolution, self.norm
        if isinstance(norm, nn.Identity):
            return own.weight, own.bias
        gains = norm.weight * (norm.running_var + norm.eps).rsqrt()
        biases = (own.bias - norm.running_mean) * gains + norm.bias
        return own.weight * gains[:, None, None, None], biases

    @torch.no_grad()
    def load(self, weights: np.ndarray, gains: np.ndarray, biases: np.ndarray) -> None:
        """Load a layer that was exported. This undoes `integers`."""
        own, norm, one = self.convolution, self.norm, 1 << GAIN_BITS
        filters = torch.tensor(weights * gains[:, None, None, None] / one).permute(0, 3, 1, 2)
        offsets = torch.tensor((biases / one - 0.5) / UNIT)
        if isinstance(norm, nn.BatchNorm2d):
            scales = filters.flatten(1).norm(dim=1).clamp(min=1e-3) / _USUAL_NORM
            filters = filters / scales[:, None, None, None]
            norm.running_var.copy_(scales**-2)
            norm.bias.copy_(offsets)
            offsets = 0 * offsets
        own.weight.copy_(filters)
        own.bias.copy_(offsets)

    def start_quantising(self) -> None:
        self.convolution.weight, self.convolution.bias = map(nn.Parameter, self._folded())
        self.norm, self.quantised = nn.Identity(), True

    @torch.no_grad()
    def integers(self) -> tuple[Tensor, Tensor, Tensor]:
        """Return the most precise weights that cannot overflow, their gains and the biases."""
        exact, one = self.convolution.weight, 1 << GAIN_BITS
        steps = torch.maximum(
            _heaviest_run(exact) / MAX_WEIGHT_SUM, exact.abs().amax((1, 2, 3)) / 127
        )
        gains = (steps * one).ceil().clamp(min=1)
        while True:
            weights = (exact * one / gains[:, None, None, None]).round()
            too_heavy = _heaviest_run(weights) > MAX_WEIGHT_SUM
            if not too_heavy.any():  # half a step in the bias makes the kernel's shift round
                return weights, gains, ((self.convolution.bias * UNIT + 0.5) * one).round()
            gains = torch.where(too_heavy, (1.02 * gains).ceil(), gains)

    def forward(self, x: Tensor) -> Tensor:
        own = self.convolution
        if own.stride[0] == 2 and (x.shape[2] % 2 or x.shape[3] % 2):
            x = F.pad(x, (0, x.shape[3] % 2, 0, x.shape[2] % 2))
        if not self.quantised:
            live = self.training
            y = self.norm(own(x)) if live else F.conv2d(x, *self._folded(), own.stride, own.padding)
            return F.hardtanh(y, self.lowest / UNIT, 127 / UNIT)
        weights, gains, _ = self.integers()
        weights = _straight_through(
            own.weight, weights * gains[:, None, None, None] / (1 << GAIN_BITS)
        )
        y = F.conv2d(x, weights, own.bias, own.stride, own.padding)
        y = F.hardtanh(y, self.lowest / UNIT, 127 / UNIT)
        return _straight_through(y, (y * UNIT + 0.5).floor() / UNIT)


class Layout(NamedTuple):
    """The numbers of channels in a network."""

    planes: int  # for each pixel
    context: int  # for each cell
    widths: tuple[int, ...]  # at each level
    outputs: int


class UNet(nn.Module):
    def __init__(self, layout: Layout) -> None:
        super().__init__()
        planes, context, widths, outputs = layout
        pairs, self.outputs = list(pairwise(widths)), outputs
        layers = [Layer(planes, widths[0], 4, 2)]
        for level, (fine, coarse) in enumerate(pairs, 1):
            inputs = coarse + context * (level == CONTEXT_LEVEL)
            layers += Layer(fine, coarse, 2, 2), Layer(inputs, coarse, 3)
        for fine, coarse in reversed(pairs):
            layers += Layer(coarse, fine, 1, rectified=False), Layer(fine, fine, 3)
        head = Layer(widths[0], 8 * -(-outputs // 2), 1, rectified=False)
        nn.init.constant_(head.convolution.bias, -1)  # ink is rare
        self.layers = nn.ModuleList([*layers, head])

    def forward(self, planes: Tensor, context: Tensor | None = None) -> Tensor:
        """Return logits (batch, outputs, rows, columns), from planes with their channels last."""
        layers = iter(self.layers)
        levels = [next(layers)(planes.permute(0, 3, 1, 2).float() / UNIT)]
        for _ in range(len(self.layers) // 4):
            halved = next(layers)(levels[-1])
            if len(levels) == CONTEXT_LEVEL and context is not None:
                halved = torch.cat([halved, context.permute(0, 3, 1, 2).float() / UNIT], 1)
            levels.append(next(layers)(halved))
        x = levels.pop()
        for skip in reversed(levels):
            coarse = F.interpolate(next(layers)(x), scale_factor=2)
            x = skip + coarse[:, :, : skip.shape[2], : skip.shape[3]]
            x = next(layers)(F.hardtanh(x, 0, 127 / UNIT))
        logits = F.pixel_shuffle(next(layers)(x)[:, : 4 * self.outputs], 2) * (UNIT / LOGIT_UNIT)
        return logits[:, :, : planes.shape[1], : planes.shape[2]]

    def load(self, parameters: Parameters) -> None:
        """Load the parameters of a network that was exported, to train it further."""
        for layer, own in zip(self.layers, parameters, strict=True):
            layer.load(*own)

    def start_quantising(self) -> None:
        """Fold the normalisation in, and from now on compute what the kernels would."""
        for layer in self.layers:
            layer.start_quantising()

    def exported(self) -> Parameters:
        """Return the parameters that the package's `Network` takes."""
        rounded = copy.deepcopy(self)
        rounded.start_quantising()
        return [
            (w.permute(0, 2, 3, 1).to(torch.int8).numpy(), g.int().numpy(), b.int().numpy())
            for w, g, b in (layer.integers() for layer in rounded.layers)
        ]
