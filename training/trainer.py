"""Runs the optimiser, and saves and restores its checkpoints."""

from pathlib import Path

import torch
from torch import Tensor

from .network import Layout, UNet


def _orthogonal(update: Tensor) -> Tensor:
    """Orthogonalise an update: five Newton-Schulz iterations bring each singular value near 1."""
    x = update.flatten(1) / (update.norm() + 1e-7)
    for _ in range(5):
        gram = x @ x.T
        x = 3.4445 * x + (-4.775 * gram + 2.0315 * gram @ gram) @ x
    return x.view(update.shape)


class Trainer:
    """Trains the filters by Muon and the rest by Adam.

    Once quantised, all use Adam at a low rate.
    """

    def __init__(self, network: UNet) -> None:
        self.network, self.quantised = network, network.layers[0].quantised
        self.filters = [] if self.quantised else [c.convolution.weight for c in network.layers[:-1]]
        self.momenta = [torch.zeros_like(weights) for weights in self.filters]
        taken = set(self.filters)
        self.adam = torch.optim.Adam(p for p in network.parameters() if p not in taken)
        self.sums: list[Tensor] = [torch.zeros_like(p) for p in network.parameters()]
        self.summed = 0

    @torch.no_grad()
    def add_to_average(self) -> None:
        for total, parameter in zip(self.sums, self.network.parameters(), strict=True):
            total += parameter
        self.summed += 1

    @torch.no_grad()
    def take_average(self) -> None:
        """Set the parameters to their mean over the run, which errs less than any step's own."""
        for total, parameter in zip(self.sums, self.network.parameters(), strict=True):
            parameter.copy_(total / self.summed if self.summed else parameter)

    def learn(self, loss: Tensor, rate_factor: float) -> float:
        """Take one step, and return the loss."""
        self.network.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 1)
        self.adam.param_groups[0]["lr"] = rate_factor * (0.0005 if self.quantised else 0.005)
        self.adam.step()
        with torch.no_grad():
            for weights, momentum in zip(self.filters, self.momenta, strict=True):
                momentum.mul_(0.93).add_(weights.grad)
                update = _orthogonal(weights.grad + 0.93 * momentum)
                weights.mul_(1 - 0.0002 * rate_factor).sub_(0.012 * rate_factor * update)
        return loss.item()

    def save(self, path: Path, step: int) -> None:
        state = (
            step,
            self.quantised,
            self.network.state_dict(),
            self.momenta,
            self.adam.state_dict(),
        )
        torch.save((*state, self.sums, self.summed), path.with_suffix(".part"))
        path.with_suffix(".part").replace(path)


def resumed(path: Path, layout: Layout) -> tuple[Trainer, int]:
    """Return the trainer and the number of steps done, from the checkpoint if there is one."""
    network = UNet(layout).to(memory_format=torch.channels_last)
    if not path.exists():
        return Trainer(network), 0
    step, quantised, weights, momenta, adam, sums, summed = torch.load(path)
    if quantised:
        network.start_quantising()
    network.load_state_dict(weights)
    trainer = Trainer(network)
    trainer.momenta, trainer.sums, trainer.summed = momenta, sums, summed
    trainer.adam.load_state_dict(adam)
    return trainer, step
