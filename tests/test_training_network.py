"""What is trained in PyTorch is what the kernels run."""

import numpy as np
import pytest

from support import ROOT, page
from thresholding._methods.auto import weights
from thresholding._methods.auto.cells import cells_of
from thresholding._methods.auto.features import cell_planes, features_of
from thresholding._methods.auto.network import LOGIT_UNIT, Network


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
        network.start_quantising()
        rounded = network(planes, context)[0, 0].numpy()
    logits = Network(network.exported())(planes[0].numpy(), 1, context[0].numpy())[0] / LOGIT_UNIT
    assert np.abs(logits - rounded).mean() < 0.05 * exact.std()
    assert np.abs(logits - exact).mean() < 0.2 * exact.std()


@pytest.mark.parametrize("name", weights.Networks._fields)
def test_fine_tuning_starts_from_what_the_weights_compute(name, monkeypatch):
    torch = pytest.importorskip("torch")
    monkeypatch.syspath_prepend(ROOT)
    from training import network, train

    shipped, image = getattr(weights.networks(), name), page((256, 320))
    cells = cells_of(image, 1)
    found = features_of(cells)
    planes, context = {
        "strokes": (
            found.recipe(image, None).planes(),
            found.context(np.zeros((5, 32, 40), bool), None),
        ),
        "areas": (cell_planes(cells, np.zeros((3, 32, 40))), None),
    }[name]
    loaded = network.UNet(train.TASKS[name].LAYOUT).eval()
    with np.load(weights.FILE) as arrays, torch.no_grad():
        loaded.load(weights.parameters_of(name, arrays))
        logits = loaded(*(torch.from_numpy(p[None]) for p in (planes, context) if p is not None))
    assert np.abs(logits[0].numpy() - shipped(planes, 1, context) / LOGIT_UNIT).mean() < 0.3


def test_a_resumed_run_gives_the_same_weights(tmp_path, monkeypatch):
    pytest.importorskip("torch")
    monkeypatch.syspath_prepend(ROOT)
    from training import datasets, strokes, train

    class Task:
        LAYOUT, STEPS, loss, batches_left = strokes.LAYOUT, 30, strokes.loss, 99

        def pool(plan, networks):
            return []

        @classmethod
        def batch(cls, rng, _):
            cls.batches_left -= 1
            if cls.batches_left < 0:
                raise InterruptedError
            inputs = (rng.integers(0, 128, s, np.uint8) for s in ((2, 64, 64, 4), (2, 8, 8, 20)))
            return *inputs, rng.integers(0, 2, (2, 64, 64), np.int16)

    def run(folder):
        (tmp_path / folder).mkdir(exist_ok=True)
        plan = datasets.Plan(tmp_path / folder, [], [], None, 0, 1)
        return train.trained(plan, "strokes", None).network.exported()

    monkeypatch.setattr(train, "SAVE_EVERY", 4)
    monkeypatch.setattr(train, "NORMALISED_SHARE", 0.35)
    monkeypatch.setattr(train, "QUANTISED_SHARE", 0.1)
    monkeypatch.setitem(train.TASKS, "strokes", Task)
    whole = run("whole")
    for count in (10, 21):  # while it is normalised, and once it is rounded
        Task.batches_left = count
        with pytest.raises(InterruptedError):
            run("parts")
    Task.batches_left = 2
    np.testing.assert_equal(run("parts"), whole)


def test_writing_of_another_hue_may_take_either_polarity_but_not_none(monkeypatch):
    torch = pytest.importorskip("torch")
    monkeypatch.syspath_prepend(ROOT)
    from training import samples, strokes
    from training.labels import AreaKind, Mark

    writing = (torch.arange(96) % 8 < 3).expand(1, 96, 96)
    codes = torch.where(writing, Mark.DARK, Mark.DARK_RIM) + samples.AREA * AreaKind.PLAIN
    right = torch.where(writing, 6.0, -6.0)

    def loss(black, flag):
        return strokes.loss(torch.stack([black, right, right], 1), codes + flag)

    assert loss(right, samples.REVERSIBLE) < loss(-right, samples.REVERSIBLE)
    assert loss(-right, samples.REVERSIBLE) < loss(0 * right, samples.REVERSIBLE) / 2
    assert loss(-right, 0) > loss(0 * right, 0)
