"""Trains the stroke network. Run it again with the same arguments to resume."""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import cv2
import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from thresholding._methods.auto.network import Network
from thresholding.metrics import f_measure

from . import batches, pages
from .batches import SPINE, Sample
from .network import UNet, integer_odds
from .pages import Label

BATCH, ROUNDED_SHARE, SAVE_EVERY = 10, 0.12, 250


def loss_of(odds: Tensor, labels: Tensor) -> Tensor:
    """Cross entropy, heavier on a stroke's spine so that hairlines count, and each crop's Dice."""
    ink = ((labels == Label.INK) | (labels == SPINE)).float()
    counted = ((labels != Label.EITHER) & (labels != Label.PICTURE)).float()
    entropy = F.binary_cross_entropy_with_logits(odds, ink, counted + 2 * (labels == SPINE))
    found = odds.sigmoid() * counted
    dice = (2 * (found * ink).sum((1, 2)) + 200) / ((found + ink).sum((1, 2)) + 200)
    return 2 * entropy + (1 - dice).mean()


def _orthogonal(update: Tensor) -> Tensor:
    """Five Newton-Schulz iterations bring every singular value near one."""
    x = update.flatten(1) / (update.norm() + 1e-7)
    for _ in range(5):
        gram = x @ x.T
        x = 3.4445 * x + (-4.775 * gram + 2.0315 * gram @ gram) @ x
    return x.view(update.shape)


class Learner:
    """Muon for the filters and Adam for the rest. After rounding starts, Adam for all, gently."""

    def __init__(self, network: UNet) -> None:
        self.network, self.rounding = network, network.layers[0].rounding
        self.filters = [] if self.rounding else [c.convolution.weight for c in network.layers[:-1]]
        self.momenta = [torch.zeros_like(weights) for weights in self.filters]
        taken = set(self.filters)
        self.adam = torch.optim.Adam(p for p in network.parameters() if p not in taken)

    def learn(self, batch: Tensor, pace: float) -> float:
        loss = loss_of(self.network(batch[..., :-1])[:, 0], batch[..., -1])
        self.network.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 1)
        self.adam.param_groups[0]["lr"] = pace * (0.0005 if self.rounding else 0.005)
        self.adam.step()
        with torch.no_grad():
            for weights, momentum in zip(self.filters, self.momenta, strict=True):
                momentum.mul_(0.93).add_(weights.grad)
                update = _orthogonal(weights.grad + 0.93 * momentum)
                weights.mul_(1 - 0.0002 * pace).sub_(0.012 * pace * update)
        return loss.item()

    def save(self, path: Path, step: int) -> None:
        state = step, self.rounding, self.network.state_dict(), self.momenta, self.adam.state_dict()
        torch.save(state, path.with_suffix(".part"))
        path.with_suffix(".part").replace(path)


def resumed(path: Path) -> tuple[Learner, int]:
    network = UNet().to(memory_format=torch.channels_last)
    if not path.exists():
        return Learner(network), 0
    step, rounding, weights, momenta, adam = torch.load(path)
    if rounding:
        network.start_rounding()
    network.load_state_dict(weights)
    learner = Learner(network)
    learner.momenta = momenta
    learner.adam.load_state_dict(adam)
    return learner, step


def train(pools: list[list[Sample]], steps: int, seed: int, checkpoint: Path) -> UNet:
    torch.manual_seed(seed)
    (learner, done), start, losses = resumed(checkpoint), time.time(), []
    for step in range(done + 1, steps + 1):
        if step > (1 - ROUNDED_SHARE) * steps and not learner.rounding:
            learner.network.start_rounding()
            learner = Learner(learner.network)
        rng = np.random.default_rng([2, seed, step])
        chosen = [pool[rng.integers(len(pool))] for pool in pools * (BATCH // len(pools))]
        batch = torch.from_numpy(np.stack([batches.crop(rng, sample) for sample in chosen]))
        losses.append(learner.learn(batch, min(step / 100, 1, 1.6 * (1 - step / steps) + 0.01)))
        if step % SAVE_EVERY == 0 or step == steps:
            loss, spent = np.mean(losses[-SAVE_EVERY:]), time.time() - start
            print(f"step {step}: loss {loss:.4f}, {spent:.0f} s", flush=True)
            learner.save(checkpoint, step)
    return learner.network


def score(network: Network, path: Path) -> float:
    """The F-measure of the integer network alone, at the page's working scale."""
    page, labels, measures = batches.sample_of(pages.real(path))
    planes = measures.planes(page, np.zeros(measures.near_paper.shape, bool), None)
    return f_measure(integer_odds(network, planes) <= 0, labels == Label.PAPER)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkpoint", type=Path)
    parser.add_argument("folders", type=Path, nargs="+", help="of real pages with their truth")
    parser.add_argument("--steps", type=int, default=30000)
    parser.add_argument("--drawn", type=int, default=4000, help="pages in the pool")
    parser.add_argument("--real", type=int, default=1200, help="captures in the pool")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    paths, held_out = batches.real_pages(options.folders)
    makers = {
        batches.drawn_sample: options.drawn,
        partial(batches.real_sample, paths): options.real,
    }
    with ProcessPoolExecutor(initializer=cv2.setNumThreads, initargs=(1,)) as workers:
        pools = [
            list(workers.map(make, [(options.seed, i) for i in range(count)], chunksize=4))
            for make, count in makers.items()
        ]
    network = Network(train(pools, options.steps, options.seed, options.checkpoint).exported())
    scores = [score(network, path) for path in held_out]
    print(f"{len(scores)} held-out pages: mean F {np.mean(scores):.1f}, worst {min(scores):.1f}")


if __name__ == "__main__":
    main()
