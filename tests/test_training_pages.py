"""The pages to train on are repeatable, and their labels lie on their marks."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import ImageFont

from support import ROOT


@pytest.fixture
def pages(monkeypatch):
    """With Pillow's own font in place of Debian's."""
    pytest.importorskip("cv2")
    monkeypatch.syspath_prepend(ROOT)
    from training import lettering, pages

    class OneFont:
        def truetype(self, path, size):
            return ImageFont.load_default(size)

    monkeypatch.setattr(lettering, "font_files", lambda family: [family])
    monkeypatch.setattr(lettering, "ImageFont", OneFont())
    return pages


def drawn(pages, seed):
    return pages.drawn(np.random.default_rng(seed), (300, 420))


def contrast(page, labels):
    """How much lighter the paper is than the ink right beside it."""
    steps = np.diff(page.astype(int), axis=0)
    edges = np.diff((labels == 1).astype(int), axis=0)
    return -(steps * edges).sum() / np.abs(edges).sum()


def test_a_seed_gives_one_page(pages):
    assert_array_equal(drawn(pages, 1), drawn(pages, 1))
    assert (drawn(pages, 1).page != drawn(pages, 2).page).any()


def test_labels_lie_on_their_marks(pages):
    examples = [drawn(pages, seed) for seed in range(30)]
    written = [example for example in examples if (example.labels == 1).mean() > 0.02]
    assert len(written) > 20
    rng = np.random.default_rng(0)
    for page, labels in written:
        assert page.dtype == np.uint8
        assert page.shape == labels.shape == (300, 420)
        assert contrast(page, labels) > 1
        if labels.max() == pages.Label.INK:
            front = pages.Example(page, labels)
            assert contrast(*pages.recaptured(rng, front, front)) > 0.5


def test_a_receipts_labels_lie_on_its_letters(pages):
    from training.receipts import receipt

    for seed in range(10):
        page, labels = receipt(np.random.default_rng(seed), (300, 420))
        assert contrast(page, labels) > 2 * abs(contrast(page, labels[::-1]))
        assert 0.01 < labels.mean() < 0.35
