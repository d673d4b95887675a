"""What is trained in PyTorch is what the kernels run."""

import numpy as np
import pytest

from support import ROOT
from thresholding._methods.auto.network import Network


@pytest.mark.parametrize("shape", [(64, 96), (45, 71)])
def test_the_export_gives_the_trained_odds(shape, monkeypatch):
    torch = pytest.importorskip("torch")
    monkeypatch.syspath_prepend(ROOT)
    from training.network import UNet, integer_odds

    torch.manual_seed(0)
    network, planes = UNet(), torch.randint(0, 128, (2, *shape, 4), dtype=torch.uint8)
    with torch.no_grad():
        for _ in range(60):  # for the normalisation to settle
            network(planes)
        exact = network.eval()(planes)[0, 0].numpy()
        network.start_rounding()
        rounded = network(planes)[0, 0].numpy()
    odds = integer_odds(Network(network.exported()), planes[0].numpy())
    assert np.abs(odds - rounded).mean() < 0.05 * exact.std()
    assert np.abs(odds - exact).mean() < 0.2 * exact.std()
