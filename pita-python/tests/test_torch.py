import pickle

import numpy as np
import pytest

import pita

# The package index has no small build for the CPU, so the test script does not install one.
torch = pytest.importorskip("torch")

SEEN = torch.tensor([[1, np.nan, np.nan], [1, 0, 1], [np.nan] * 3])


@pytest.mark.parametrize("logs", [False, True])
@pytest.mark.parametrize("shape", [(3, 2), (2,), (4, 1, 2)])
def test_gradients_agree_with_differences(circuit, shape, logs):
    function = pita.torch.function(circuit, logs=logs, likelihood=True)
    params = torch.tensor(np.random.default_rng(0).uniform(0.1, 0.9, shape), requires_grad=True)
    assert torch.autograd.gradcheck(lambda own: function(own, SEEN), (params,))


def test_it_trains_as_a_module(circuit):
    network = torch.nn.Sequential(torch.nn.Sigmoid(), pita.torch.function(circuit))
    network = pickle.loads(pickle.dumps(network))
    logits = torch.zeros(2, requires_grad=True)
    optimiser = torch.optim.SGD([logits], lr=5)
    for _ in range(200):
        optimiser.zero_grad()
        (network(logits) - 0.8).square().sum().backward()
        optimiser.step()
    assert network(logits).dtype == torch.float32
    assert network(logits).item() == pytest.approx(0.8, abs=1e-4)


def test_transformations(circuit):
    function, params = pita.torch.function(circuit), torch.tensor([[0.25, 0.5]] * 3).double()
    slopes = torch.vmap(torch.func.grad(lambda own, seen: function(own, seen)[0]))(params, SEEN)
    wanted = circuit.gradient_batch(params.numpy(), SEEN.numpy())[1]
    np.testing.assert_allclose(slopes, wanted, atol=1e-12)
    with pytest.raises(NotImplementedError, match="first derivatives only"):
        torch.autograd.functional.hessian(lambda own: function(own, SEEN[0])[0], params[0])
