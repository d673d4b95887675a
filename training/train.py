"""Trains the two networks of `auto`, one after the other. Run it again to resume."""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import cv2
import numpy as np
import torch

from thresholding._methods.auto import weights
from thresholding._methods.auto.network import Network

from . import areas, datasets, real, strokes, validation
from .datasets import Plan
from .randomness import Plane
from .trainer import Trainer, resumed

TASKS = {"areas": areas, "strokes": strokes}  # the second takes the first one's results as input
# Shares of the steps: the first ones update the batch normalisation, and the last are quantised.
# Pages differ so much that the statistics of one batch are mostly noise.
NORMALISED_SHARE, QUANTISED_SHARE = 0.05, 0.04
UNAVERAGED_SHARE = 0.1  # the checkpoints after it are averaged, before the rounded steps
RATE_FACTOR, FINE_TUNING_RATE_FACTOR = 0.7, 0.45  # factors of the learning rate
SAVE_EVERY, VALIDATE_EVERY = 250, 2500  # steps


def named_arrays(name: str, parameters: weights.Parameters) -> dict[str, Plane]:
    """Return a network's part of the file of weights."""
    return {
        f"{name}.{number}.{part}": array
        for number, layer in enumerate(parameters)
        for part, array in zip(weights.PARTS, layer, strict=True)
    }


def _replaced(networks: weights.Networks, name: str, trainer: Trainer) -> weights.Networks:
    """Return the pair of networks, with the learner's in place of the one of that name."""
    network = trainer.network
    return networks._replace(**{name: Network(network.exported(), network.outputs)})


def trained(plan: Plan, name: str, networks: weights.Networks) -> Trainer:
    """Train the network of that name. Its input and validation use the other of `networks`."""
    cv2.setNumThreads(1)
    torch.set_num_threads(1)  # so that the sums do not depend on the number of cores
    torch.manual_seed(plan.seed)
    task, checkpoint = TASKS[name], plan.folder / f"{name}.pt"
    trainer, done = resumed(checkpoint, task.LAYOUT)
    if plan.start and not done:
        with np.load(plan.start) as arrays:
            trainer.network.load(weights.parameters_of(name, arrays))
    steps, start, losses = int(plan.effort * task.STEPS), time.time(), []
    rate_factor = FINE_TUNING_RATE_FACTOR if plan.start else RATE_FACTOR
    pool = task.pool(plan, networks) if done < steps else None
    for step in range(done + 1, steps + 1):
        if step > (1 - QUANTISED_SHARE) * steps and not trainer.quantised:
            trainer.take_average()
            trainer.network.start_quantising()
            trainer = Trainer(trainer.network)
        trainer.network.train(not plan.start and step <= NORMALISED_SHARE * steps)
        parts = task.batch(np.random.default_rng([2, plan.seed, step]), pool)
        planes, context, labels = (
            None if part is None else torch.from_numpy(part) for part in parts
        )
        loss = task.loss(trainer.network(planes, context), labels)
        losses.append(trainer.learn(loss, rate_factor * min(step / 100, 1.01 - step / steps)))
        if step % SAVE_EVERY == 0 or step == steps:
            loss, spent = np.mean(losses[-SAVE_EVERY:]), time.time() - start
            print(f"{name}, step {step}: loss {loss:.4f}, {spent:.0f} s", flush=True)
            if step > max(NORMALISED_SHARE, UNAVERAGED_SHARE) * steps:
                trainer.add_to_average()
            trainer.save(checkpoint, step)
        if plan.held_out and (step % VALIDATE_EVERY == 0 or step == steps):
            scores = validation.report(
                _replaced(networks, name, trainer), plan.held_out, plan.scenery
            )
            print(f"{name}, step {step}: {scores}", flush=True)
    return trainer


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "out", type=Path, help="a folder for the pages, checkpoints and weights.npz"
    )
    parser.add_argument("scenery", type=Path, help="a folder with surfaces and paintings")
    parser.add_argument("folders", type=Path, nargs="+", help="of real pages with their truth")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--effort", type=float, default=1, help="scales the steps and the pages")
    parser.add_argument("--start", type=Path, metavar="WEIGHTS", help="a weights.npz to fine-tune")
    options = parser.parse_args()
    pages = real.split(options.folders)
    plan = Plan(options.out, *pages, options.scenery, options.seed, options.effort, options.start)
    with ProcessPoolExecutor() as workers:
        boxes = [box for name in TASKS for box in datasets.shards(plan, name)]
        list(workers.map(partial(datasets.fill, plan), boxes))
    networks, arrays = weights.networks(plan.start or weights.FILE), {}
    for name in TASKS:
        trainer = trained(plan, name, networks)
        networks = _replaced(networks, name, trainer)
        arrays |= named_arrays(name, trainer.network.exported())
    np.savez_compressed(options.out / weights.FILE.name, **arrays)


if __name__ == "__main__":
    main()
