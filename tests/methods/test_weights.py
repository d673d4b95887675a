"""The weights that ship: small, safe to read, and run as their twin runs them."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from reference.network import u_net
from support import page
from thresholding._methods.auto import weights
from thresholding._methods.auto.cells import cells_of
from thresholding._methods.auto.colour import cell_colours, chroma_of, hues_of
from thresholding._methods.auto.features import cell_planes, features_of


def extremes(network, shape):
    """Planes and any context, all 0 or 127."""
    rng, cells = np.random.default_rng(0), [-(-side // 8) for side in shape]
    sizes = (*shape, network.planes), (*cells, network.context_planes)
    planes, context = (rng.choice(np.uint8([0, 127]), size) for size in sizes)
    return planes, context if context.size else None


def test_the_file_is_small():
    assert weights.FILE.stat().st_size < 1_000_000


@pytest.mark.parametrize("name", weights.Networks._fields)
def test_the_trained_networks_match_their_twin(name):
    """The twin sums in 64 bits, so the extremes show that no sum overflows or saturates."""
    with np.load(weights.FILE) as arrays:
        parameters = weights.parameters_of(name, arrays)
    network, image = getattr(weights.networks(), name), page((75, 131))
    cells = cells_of(image, 1)
    if name == "strokes":
        found = features_of(cells)
        real = found.recipe(image, None).planes(), found.context(np.zeros((5, 10, 17), bool), None)
    else:
        real = cell_planes(cells, cell_colours(None, cells.mean.shape, 1)), None
    planes, context = extremes(network, image.shape)
    full = planes | 127, None if context is None else context | 127
    for inputs, told in (real, (planes, context), full):
        expected = u_net(inputs, parameters, network.outputs, told)
        assert_array_equal(network(inputs, 2, told), expected)


@pytest.mark.parametrize("shape", [(1, 1), (1, 70), (70, 1), (9, 17), (613, 45)])
@pytest.mark.parametrize("workers", [1, 2, 5])
def test_a_recipe_gives_the_odds_of_its_planes(shape, workers):
    rng, network = np.random.default_rng(0), weights.networks().strokes
    image = rng.integers(0, 256, (*shape, 3), np.uint8)
    cells = cells_of(grey := image[..., 1].copy(), 1)
    found = features_of(cells)
    for hues in (None, hues_of(chroma_of(image, 1), cells.brightest, 1)):
        context = found.context(rng.random((5, *cells.mean.shape)) < 0.3, hues)
        recipe = found.recipe(grey, hues)
        assert_array_equal(network(recipe, workers, context), network(recipe.planes(), 1, context))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(RuntimeError, match=r"missing \(.*gone.npz\): reinstall"):
        weights.networks(tmp_path / "gone.npz")


def test_damage_is_refused_or_changes_nothing(tmp_path):
    whole, rng = weights.FILE.read_bytes(), np.random.default_rng(0)
    files = [whole[:size] for size in (0, 3, len(whole) // 2, len(whole) - 30)]
    for at in rng.integers(len(whole), size=30):
        files.append(whole[:at] + bytes([whole[at] ^ 16]) + whole[at + 1 :])
    errors = []
    for number, content in enumerate(files):
        (path := tmp_path / f"{number}.npz").write_bytes(content)
        try:
            for found, true in zip(weights.networks(path), weights.networks(), strict=True):
                planes, context = extremes(true, (40, 40))
                assert_array_equal(found(planes, 1, context), true(planes, 1, context))
        except RuntimeError as error:
            errors.append(str(error))
    assert len(errors) > 25
    assert all("damaged" in error for error in errors)


def test_a_pickle_is_never_loaded(tmp_path):
    with np.load(weights.FILE) as arrays:
        pickled = {name: array.astype(object) for name, array in arrays.items()}
    np.savez(tmp_path / "pickled.npz", **pickled)
    with pytest.raises(RuntimeError, match="damaged") as caught:
        weights.networks(tmp_path / "pickled.npz")
    assert "pickle" in str(caught.value.__cause__)
