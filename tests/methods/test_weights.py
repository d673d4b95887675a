"""The weights that ship: small, safe to read, and run as their twin runs them."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from reference.network import u_net
from support import page
from thresholding._methods.auto import weights
from thresholding._methods.auto.measure import Area, cells_of, measured


def test_the_file_is_small():
    assert weights.FILE.stat().st_size < 500_000


@pytest.mark.parametrize("name", weights.Networks._fields)
def test_the_trained_networks_match_their_twin(name):
    """The twin sums in 64 bits, so the extremes show that no sum overflows or saturates."""
    with np.load(weights.FILE) as arrays:
        parameters = weights.parameters_of(name, arrays)
    network, image = getattr(weights.networks(), name), page((75, 131))
    found = measured(cells_of(image, 1), 1.2)
    real = found.recipe(image, np.full_like(found.near_paper, Area.PLAIN)).planes()
    extremes = np.random.default_rng(0).choice(np.uint8([0, 127]), real.shape)
    for planes in (real, extremes, np.full_like(real, 127)):
        assert_array_equal(network(planes, 2), u_net(planes, parameters, network.outputs))


@pytest.mark.parametrize("shape", [(1, 1), (1, 70), (70, 1), (9, 17), (613, 45)])
@pytest.mark.parametrize("workers", [1, 2, 5])
def test_a_recipe_gives_the_odds_of_its_planes(shape, workers):
    rng, network = np.random.default_rng(0), weights.networks().strokes
    image = rng.integers(0, 256, shape, np.uint8)
    found = measured(cells_of(image, 1), 1.2)
    recipe = found.recipe(image, rng.choice(np.uint8(list(Area)), found.near_paper.shape))
    assert_array_equal(network(recipe, workers), network(recipe.planes(), 1))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(RuntimeError, match=r"missing \(.*gone.npz\): reinstall"):
        weights.networks(tmp_path / "gone.npz")


def test_damage_is_refused_or_changes_nothing(tmp_path):
    whole, rng = weights.FILE.read_bytes(), np.random.default_rng(0)
    planes = rng.integers(0, 128, (40, 40, 4), np.uint8)
    files = [whole[:size] for size in (0, 3, len(whole) // 2, len(whole) - 30)]
    for at in rng.integers(len(whole), size=30):
        files.append(whole[:at] + bytes([whole[at] ^ 16]) + whole[at + 1 :])
    errors = []
    for number, content in enumerate(files):
        (path := tmp_path / f"{number}.npz").write_bytes(content)
        try:
            for found, true in zip(weights.networks(path), weights.networks(), strict=True):
                assert_array_equal(found(planes, 1), true(planes, 1))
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
