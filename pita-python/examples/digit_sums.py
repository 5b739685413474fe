"""Trains a classifier of handwritten digits from the sums of pairs alone.

No image is ever labelled with its digit. A circuit turns the classifier's beliefs about two images
into the probability of each sum, and JAX takes the gradient back through both. It needs `jax` and
`scikit-learn`, whose digits these are.
"""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.example_libraries.optimizers import adam
from sklearn.datasets import load_digits
from sklearn.model_selection import train_test_split

import pita
import pita.jax

HIDDEN = 64
BATCH = 64


def addition() -> pita.Circuit:
    """From the ten chances of the left digit and of the right, those of the sums 0 to 18."""
    model = pita.Model("sum(S) :- digit(left, A), digit(right, B), S is A + B.", inputs="digit/2")
    params = []
    for image in ("left", "right"):
        params += model.add_exhaustive({pita.Term("digit", image, own): 0.1 for own in range(10)})
    return model.prepare([pita.Term("sum", total) for total in range(19)], params=params)


def classify(weights: Any, images: Any) -> jax.Array:
    hidden = jnp.tanh(images @ weights[0] + weights[1])
    return jax.nn.softmax(hidden @ weights[2] + weights[3])


def train(pairs: Any, sums: Any, steps: int, generator: np.random.Generator) -> Any:
    log_sums = pita.jax.function(addition(), logs=True)
    start, update, weights_of = adam(0.01)

    def loss(weights: Any, pairs: Any, sums: Any) -> jax.Array:
        logs = log_sums(classify(weights, pairs).reshape(len(pairs), 20))
        return -jnp.take_along_axis(logs, sums[:, None], axis=1).mean()

    @jax.jit
    def step(number: int, state: Any, pairs: Any, sums: Any) -> Any:
        return update(number, jax.grad(loss)(weights_of(state), pairs, sums), state)

    shapes = [(pairs.shape[-1], HIDDEN), (HIDDEN,), (HIDDEN, 10), (10,)]
    state = start([jnp.asarray(generator.normal(0, 0.1, shape)) for shape in shapes])
    for number in range(steps):
        batch = generator.integers(len(pairs), size=BATCH)
        state = step(number, state, pairs[batch], sums[batch])
    return weights_of(state)


def accuracy(steps: int = 1000, seed: int = 0) -> float:
    """The share of the digits that it gets right, among images that it has not seen."""
    images, digits = load_digits(return_X_y=True)
    split = train_test_split(images / 16, digits, test_size=0.25, random_state=seed)
    seen, unseen, seen_digits, unseen_digits = split
    generator = np.random.default_rng(seed)
    pairs = generator.integers(len(seen), size=(5000, 2))
    weights = train(seen[pairs], seen_digits[pairs].sum(axis=1), steps, generator)
    return float((classify(weights, unseen).argmax(axis=1) == unseen_digits).mean())


if __name__ == "__main__":
    print(f"accuracy on single digits that it has not seen: {accuracy():.1%}")
