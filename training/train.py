"""Trains the two networks of `auto`, a core for each. Run it again to resume."""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from types import ModuleType

import cv2
import numpy as np
import torch

from thresholding._methods.auto import weights

from . import areas, finishing, samples, strokes
from .learner import Learner, resumed
from .network import UNet
from .samples import Plan

COURSES = {"strokes": (strokes, finishing), "areas": (areas,)}
ROUNDED_SHARE, SAVE_EVERY = 0.1, 250


def trained(course: ModuleType, plan: Plan, checkpoint: Path, earlier: UNet | None = None) -> UNet:
    """From nothing, or from the network that an `earlier` course left."""
    cv2.setNumThreads(1)
    torch.set_num_threads(1)  # so that the sums do not depend on the number of cores
    torch.manual_seed(plan.seed)
    learner, done = resumed(checkpoint, course.OUTPUTS, course.WIDTHS)
    if earlier:
        plan = plan._replace(earlier=earlier.exported())
        learner = learner if done else Learner(earlier)
    steps, start, losses = int(plan.effort * course.STEPS), time.time(), []
    pool = course.pool(plan) if done < steps else None
    for step in range(done + 1, steps + 1):
        if step > (1 - ROUNDED_SHARE) * steps and not learner.rounding:
            learner.network.start_rounding()
            learner = Learner(learner.network)
        batch = torch.from_numpy(course.batch(np.random.default_rng([2, plan.seed, step]), pool))
        loss = course.loss(learner.network(batch[..., :-1]), batch[..., -1])
        losses.append(learner.learn(loss, min(step / 100, 1, 1.6 * (1 - step / steps) + 0.01)))
        if step % SAVE_EVERY == 0 or step == steps:
            loss, spent = np.mean(losses[-SAVE_EVERY:]), time.time() - start
            print(f"{checkpoint.stem}, step {step}: loss {loss:.4f}, {spent:.0f} s", flush=True)
            learner.save(checkpoint, step)
    return learner.network


def _arrays(name: str, plan: Plan, folder: Path) -> dict[str, np.ndarray]:
    network = None
    for course in COURSES[name]:
        checkpoint = folder / f"{course.__name__.rpartition('.')[2]}.pt"
        network = trained(course, plan, checkpoint, network)
    return weights.named_arrays(name, network.exported())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="a folder for the checkpoints and for weights.npz")
    parser.add_argument("folders", type=Path, nargs="+", help="of real pages with their truth")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--effort", type=float, default=1, help="scales the steps and the pages")
    options = parser.parse_args()
    paths, held_out = samples.real_pages(options.folders)
    plan, file = Plan(paths, options.seed, options.effort), options.out / weights.FILE.name
    options.out.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(len(COURSES)) as workers:
        parts = [workers.submit(_arrays, name, plan, options.out) for name in COURSES]
        np.savez_compressed(file, **parts[0].result(), **parts[1].result())
    scores = [samples.score(weights.networks(file), path) for path in held_out]
    print(f"{len(scores)} held-out pages: mean F {np.mean(scores):.1f}, worst {min(scores):.1f}")


if __name__ == "__main__":
    main()
