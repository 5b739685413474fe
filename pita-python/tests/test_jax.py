import runpy
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.test_util import check_grads
from numpy.testing import assert_allclose

import pita

PARAMS = np.random.default_rng(0).uniform(0.1, 0.9, (4, 2))
SEEN = np.array([[1, np.nan, np.nan], [1, 0, 1], [np.nan] * 3, [1, 1, np.nan]])


@pytest.mark.parametrize("logs", [False, True])
@pytest.mark.parametrize("params", [PARAMS, PARAMS[0]], ids=["each row's", "shared"])
def test_gradients_agree_with_differences(circuit, params, logs):
    function = pita.jax.function(circuit, logs=logs, likelihood=True)
    with jax.enable_x64():
        wanted = circuit.evaluate_batch(params, SEEN, logs=logs, likelihood=True)
        assert_allclose(function(params, SEEN), wanted)
        check_grads(lambda own: function(own, SEEN), (params,), order=1, modes=["rev"])


def test_transformations(circuit):
    function = pita.jax.function(circuit)
    slopes = jax.jit(jax.vmap(jax.grad(lambda own, seen: function(own, seen)[0])))(PARAMS, SEEN)
    assert slopes.dtype == jnp.float32
    assert_allclose(slopes, circuit.gradient_batch(PARAMS, SEEN)[1], rtol=1e-5, atol=1e-7)
    assert_allclose(jax.jacrev(function)(PARAMS[0]), [[1, 0]], atol=1e-7)
    assert function(PARAMS[:, None].astype(jnp.bfloat16), SEEN == 1).shape == (4, 4, 1)
    with pytest.raises(pita.DataError, match="last axis must be 2"):
        function(SEEN)


def test_a_row_that_the_loss_leaves_out_does_not_spoil_it(circuit):
    function, seen = pita.jax.function(circuit), np.array([[np.nan] * 3, [1, 1, 1]])
    slopes = jax.grad(lambda own: jnp.nansum(function(own, seen)))(PARAMS[0])
    assert_allclose(slopes, [1, 0], atol=1e-7)


def test_digits_are_learned_from_their_sums():
    example = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "digit_sums.py"))
    assert example["accuracy"](steps=400) > 0.9
