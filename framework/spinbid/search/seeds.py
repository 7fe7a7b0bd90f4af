"""Derive random generators from names, so that no search's draws depend on another's."""

from hashlib import sha256

import numpy as np


def generator(seed: int, *names: str | int) -> np.random.Generator:
    return np.random.default_rng(int.from_bytes(sha256(repr((seed, *names)).encode()).digest()))
