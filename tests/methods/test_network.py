"""The integer network, on random weights, against its twin."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from reference.network import u_net
from thresholding._methods.auto.network import Network


def random_parameters(widths=(16, 24, 32, 48, 64), planes=4, context=0):
    """With gains that keep every layer's values spread over its range."""
    rng, pairs = np.random.default_rng(0), list(pairwise(widths))
    shapes = [(widths[0], 4, planes)]
    shapes += [shape for a, b in pairs for shape in ((b, 2, a), (b, 3, b))]
    if context:
        shapes[4] = widths[2], 3, widths[2] + context
    shapes += [shape for a, b in pairs[::-1] for shape in ((a, 1, b), (a, 3, a))]
    return [
        (
            rng.integers(-16, 17, (outputs, side, side, inputs), np.int8),
            (rng.uniform(1200, 2400, outputs) / side / inputs**0.5).astype(np.int32),
            rng.integers(0, 20 << 14, outputs, np.int32),
        )
        for outputs, side, inputs in [*shapes, (8, 1, widths[0])]
    ]


@pytest.mark.parametrize("shape", [(1, 1), (1, 90), (90, 1), (64, 96), (67, 131), (701, 35)])
@pytest.mark.parametrize("widths", [(8,), (8, 8, 16), (16, 24, 32, 48, 64)])
def test_any_shape_and_any_bands_match_the_twin(shape, widths):
    parameters = random_parameters(widths)
    planes = np.random.default_rng(1).integers(0, 128, (*shape, 4), np.uint8)
    expected = u_net(planes, parameters, 2)
    assert len(np.unique(expected)) > min(expected.size // 8, 50)
    for workers in (1, 2, 7):
        assert_array_equal(Network(parameters, 2)(planes, workers), expected)


@pytest.mark.parametrize("shape", [(1, 1), (9, 90), (67, 131), (1301, 35)])
@pytest.mark.parametrize("widths", [(8, 8, 16), (16, 24, 32, 48, 64, 64)])
def test_a_context_and_more_planes_match_the_twin(shape, widths):
    parameters, rng = random_parameters(widths, 8, 8), np.random.default_rng(1)
    planes = rng.integers(0, 128, (*shape, 8), np.uint8)
    context = rng.integers(0, 128, (*planes[::8, ::8].shape[:2], 8), np.uint8)
    expected, network = u_net(planes, parameters, 2, context), Network(parameters, 2)
    for workers in (1, 2, 7):
        assert_array_equal(network(planes, workers, context), expected)
    assert_array_equal(network(planes, 1, context, wanted=1), expected[:1])
    for misfit in (None, context[..., :4], np.vstack([context, context])):
        with pytest.raises(ValueError, match="context does not fit"):
            network(planes, 1, misfit)


@pytest.mark.parametrize("widths", [(8,), (8, 8, 16), (16, 24, 32, 64, 64)])
def test_the_cells_that_are_asked_for_are_as_in_the_whole(widths):
    network, rng = Network(random_parameters(widths), 2), np.random.default_rng(1)
    for _ in range(40):
        planes = rng.integers(0, 128, (*rng.integers(1, 700, 2), 4), np.uint8)
        active = rng.random(planes[::8, ::8].shape[:2]) < rng.choice([0, 0.0005, 0.003, 0.5])
        pixels = active.repeat(8, 0).repeat(8, 1)[: len(planes), : planes.shape[1]]
        found = network(planes, int(rng.integers(1, 5)), active=active)
        assert_array_equal(found, np.where(pixels, network(planes, 1), -128))


@pytest.mark.parametrize("sign", [1, -1])
def test_the_heaviest_weights_do_not_overflow_and_heavier_ones_are_refused(sign):
    parameters = random_parameters((8,))
    weights, gains, biases = parameters[0]
    weights[:] = 0
    weights[:, 0, :3, ::2], weights[:, 3, :3, ::2] = 86 * sign, 86 * sign  # 258 in each half-run
    gains[:], biases[:] = 7, (sign < 0) * (127 << 14)
    planes = np.full((12, 30, 4), 127, np.uint8)
    assert_array_equal(Network(parameters)(planes, 1), u_net(planes, parameters))
    weights[3, 1, 0, 1] = sign
    with pytest.raises(ValueError, match="overflow"):
        Network(parameters)
    weights[3, 1, 0, 1], gains[5] = 0, 20000
    with pytest.raises(ValueError, match="overflow"):
        Network(parameters)


def test_the_first_outputs_of_a_wide_head_are_the_same_alone():
    parameters, rng = random_parameters((8, 16)), np.random.default_rng(1)
    weights, gains, biases = parameters[-1]
    parameters[-1] = np.vstack([weights, -weights]), np.tile(gains, 2), np.tile(biases, 2)
    planes = rng.integers(0, 128, (37, 51, 4), np.uint8)
    for wanted in (1, 2, 3):
        found = Network(parameters, 3)(planes, 1, wanted=wanted)
        assert_array_equal(found, u_net(planes, parameters, wanted))


def test_layers_that_do_not_fit_are_refused():
    parameters = random_parameters()
    parameters[3] = parameters[5]
    with pytest.raises(ValueError, match="do not fit"):
        Network(parameters)
