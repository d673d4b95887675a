"""Trains the two networks of `auto`, a core for each. Run it again to resume."""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import cv2
import numpy as np
import torch

from thresholding._methods.auto import prepared, weights
from thresholding.metrics import f_measure

from . import areas, library, real, strokes
from .learner import Learner, resumed
from .library import Plan

COURSES = {"strokes": strokes, "areas": areas}
# Shares of the steps. Pages differ so much that the statistics of a batch are mostly noise.
NORMALISED_SHARE, ROUNDED_SHARE = 0.05, 0.04
PACE, SAVE_EVERY = 0.7, 250


def trained(plan: Plan, earlier: Path | None, name: str) -> dict[str, np.ndarray]:
    """That network's part of the weights. It starts from nothing, or from an `earlier` run's."""
    cv2.setNumThreads(1)
    torch.set_num_threads(1)  # so that the sums do not depend on the number of cores
    torch.manual_seed(plan.seed)
    course, checkpoint, unrounded = COURSES[name], plan.folder / f"{name}.pt", f"{name}-floats.pt"
    learner, done = resumed(checkpoint, course.LAYOUT)
    if earlier and not done:
        learner = Learner(resumed(earlier / unrounded, course.LAYOUT, required=True)[0].network)
    steps, start, losses = int(plan.effort * course.STEPS), time.time(), []
    pool = course.pool(plan) if done < steps else None
    for step in range(done + 1, steps + 1):
        if step > (1 - ROUNDED_SHARE) * steps and not learner.rounding:
            learner.save(plan.folder / unrounded, step)
            learner.network.start_rounding()
            learner = Learner(learner.network)
        learner.network.train(not earlier and step <= NORMALISED_SHARE * steps)
        parts = course.batch(np.random.default_rng([2, plan.seed, step]), pool, step / steps)
        planes, context, labels = (
            None if part is None else torch.from_numpy(part) for part in parts
        )
        loss = course.loss(learner.network(planes, context), labels)
        losses.append(learner.learn(loss, PACE * min(step / 100, 1.01 - step / steps)))
        if step % SAVE_EVERY == 0 or step == steps:
            loss, spent = np.mean(losses[-SAVE_EVERY:]), time.time() - start
            print(f"{name}, step {step}: loss {loss:.4f}, {spent:.0f} s", flush=True)
            learner.save(checkpoint, step)
    return weights.named_arrays(name, learner.network.exported())


def _score(networks: weights.Networks, path: Path) -> float:
    page, ink = real.read(path)
    mask = np.empty(page.shape, bool)
    prepared(page, None, False, None).examine(networks, 1, None).cut(1, False, mask, None)
    return f_measure(mask, ~ink)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "out", type=Path, help="a folder for the pages, checkpoints and weights.npz"
    )
    parser.add_argument("scenery", type=Path, help="a folder with surfaces and paintings")
    parser.add_argument("folders", type=Path, nargs="+", help="of real pages with their truth")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--effort", type=float, default=1, help="scales the steps and the pages")
    parser.add_argument("--start", type=Path, metavar="RUN", help="fine-tune that run's networks")
    options = parser.parse_args()
    paths, held_out = real.split(options.folders)
    plan = Plan(options.out, paths, options.scenery, options.seed, options.effort)
    file = options.out / weights.FILE.name
    with ProcessPoolExecutor(len(COURSES)) as workers:
        boxes = [box for name in COURSES for box in library.boxes(plan, name)]
        list(workers.map(partial(library.fill, plan), boxes))
        parts = list(workers.map(partial(trained, plan, options.start), COURSES))
    np.savez_compressed(file, **parts[0], **parts[1])
    scores = [_score(weights.networks(file), path) for path in held_out]
    print(f"{len(scores)} held-out pages: mean F {np.mean(scores):.1f}, worst {min(scores):.1f}")


if __name__ == "__main__":
    main()
