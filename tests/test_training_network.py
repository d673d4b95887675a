"""What is trained in PyTorch is what the kernels run."""

import numpy as np
import pytest

from support import ROOT
from thresholding._methods.auto.network import ODDS_UNIT, Network


@pytest.mark.parametrize("shape", [(64, 96), (45, 71)])
def test_the_export_gives_the_trained_odds(shape, monkeypatch):
    torch = pytest.importorskip("torch")
    monkeypatch.syspath_prepend(ROOT)
    from training.network import Layout, UNet

    torch.manual_seed(0)
    network = UNet(Layout(4, 8, (16, 24, 32, 48, 64), 1))
    planes = torch.randint(0, 128, (2, *shape, 4), dtype=torch.uint8)
    context = torch.randint(0, 128, (*planes[:, ::8, ::8].shape[:3], 8), dtype=torch.uint8)
    with torch.no_grad():
        for _ in range(60):  # for the normalisation to settle
            network(planes, context)
        exact = network.eval()(planes, context)[0, 0].numpy()
        network.start_rounding()
        rounded = network(planes, context)[0, 0].numpy()
    odds = Network(network.exported())(planes[0].numpy(), 1, context[0].numpy())[0] / ODDS_UNIT
    assert np.abs(odds - rounded).mean() < 0.05 * exact.std()
    assert np.abs(odds - exact).mean() < 0.2 * exact.std()


def test_a_resumed_run_gives_the_same_weights(tmp_path, monkeypatch):
    pytest.importorskip("torch")
    monkeypatch.syspath_prepend(ROOT)
    from training import library, strokes, train

    class Course:
        LAYOUT, STEPS, loss, pool, batches_left = strokes.LAYOUT, 30, strokes.loss, list, 99

        @classmethod
        def batch(cls, rng, _, progress):
            cls.batches_left -= 1
            if cls.batches_left < 0:
                raise InterruptedError
            inputs = (rng.integers(0, 128, s, np.uint8) for s in ((2, 64, 64, 4), (2, 8, 8, 16)))
            return *inputs, rng.integers(0, 2, (2, 64, 64), np.int16)

    def run(folder):
        (tmp_path / folder).mkdir(exist_ok=True)
        return train.trained(library.Plan(tmp_path / folder, [], None, 0, 1), None, "strokes")

    monkeypatch.setattr(train, "SAVE_EVERY", 4)
    monkeypatch.setattr(train, "NORMALISED_SHARE", 0.35)
    monkeypatch.setattr(train, "ROUNDED_SHARE", 0.1)
    monkeypatch.setitem(train.COURSES, "strokes", Course)
    whole = run("whole")
    for count in (10, 21):  # while it is normalised, and once it is rounded
        Course.batches_left = count
        with pytest.raises(InterruptedError):
            run("parts")
    Course.batches_left = 2
    np.testing.assert_equal(run("parts"), whole)


def test_writing_of_another_hue_may_take_either_polarity_but_not_none(monkeypatch):
    torch = pytest.importorskip("torch")
    monkeypatch.syspath_prepend(ROOT)
    from training import samples, strokes
    from training.labels import Mark, Told

    writing = (torch.arange(96) % 8 < 3).expand(1, 96, 96)
    codes = torch.where(writing, Mark.DARK, Mark.DARK_RIM) + samples.TOLD * Told.PLAIN
    right = torch.where(writing, 6.0, -6.0)

    def loss(black, flag):
        return strokes.loss(torch.stack([black, right, right], 1), codes + flag)

    assert loss(right, samples.REVERSIBLE) < loss(-right, samples.REVERSIBLE)
    assert loss(-right, samples.REVERSIBLE) < loss(0 * right, samples.REVERSIBLE) / 2
    assert loss(-right, 0) > loss(0 * right, 0)
