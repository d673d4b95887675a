"""What is trained in PyTorch is what the kernels run."""

import numpy as np
import pytest

from support import ROOT, page
from thresholding._methods.auto.network import ODDS_UNIT, Network
from thresholding._methods.auto.weights import networks


@pytest.mark.parametrize("shape", [(64, 96), (45, 71)])
def test_the_export_gives_the_trained_odds(shape, monkeypatch):
    torch = pytest.importorskip("torch")
    monkeypatch.syspath_prepend(ROOT)
    from training.network import UNet

    torch.manual_seed(0)
    network, planes = (
        UNet(1, (16, 24, 32, 48, 64)),
        torch.randint(0, 128, (2, *shape, 4), dtype=torch.uint8),
    )
    with torch.no_grad():
        for _ in range(60):  # for the normalisation to settle
            network(planes)
        exact = network.eval()(planes)[0, 0].numpy()
        network.start_rounding()
        rounded = network(planes)[0, 0].numpy()
    odds = Network(network.exported())(planes[0].numpy(), 1)[0] / ODDS_UNIT
    assert np.abs(odds - rounded).mean() < 0.05 * exact.std()
    assert np.abs(odds - exact).mean() < 0.2 * exact.std()


def test_a_resumed_run_gives_the_same_weights(tmp_path, monkeypatch):
    pytest.importorskip("torch")
    monkeypatch.syspath_prepend(ROOT)
    from training import samples, strokes, train

    class Course:
        OUTPUTS, STEPS, loss, batches_left = 1, 30, strokes.loss, 99
        WIDTHS, pool = strokes.WIDTHS, list

        @classmethod
        def batch(cls, rng, _):
            cls.batches_left -= 1
            if cls.batches_left < 0:
                raise InterruptedError
            return rng.integers(0, (128, 128, 128, 128, 2), (2, 64, 64, 5), np.uint8)

    monkeypatch.setattr(train, "SAVE_EVERY", 4)
    plan = samples.Plan([], 0, 1)
    whole = train.trained(Course, plan, tmp_path / "whole.pt").exported()
    for count in (10, 21):  # before the rounding starts, and after
        Course.batches_left = count
        with pytest.raises(InterruptedError):
            train.trained(Course, plan, tmp_path / "parts.pt")
    Course.batches_left = 2
    np.testing.assert_equal(train.trained(Course, plan, tmp_path / "parts.pt").exported(), whole)


def test_the_second_course_holds_the_network_to_its_own_odds(monkeypatch):
    torch = pytest.importorskip("torch")
    monkeypatch.syspath_prepend(ROOT)
    from training import finishing, pages, strokes

    paper = page((256, 256))
    sample = strokes.sample_of(pages.Example(paper, np.zeros_like(paper)))
    teacher = networks().strokes
    crops = finishing.batch(np.random.default_rng(0), finishing.Pool([[sample]] * 3, teacher))
    odds = np.stack([teacher(crop[..., :-1], 1) for crop in crops]) / np.float32(ODDS_UNIT)
    odds = torch.from_numpy(odds).requires_grad_()
    finishing.loss(odds, torch.from_numpy(crops)[..., -1]).backward()
    pull = odds.grad.abs().amax((1, 2, 3))
    assert pull[: finishing.USUAL_CROPS].max() < 1e-4 * pull[finishing.USUAL_CROPS :].min()
