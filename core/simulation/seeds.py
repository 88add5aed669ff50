"""Random streams that depend on a seed and an item's identity, and on nothing else."""

import hashlib

import numpy as np


def generator(seed: int, *identity: object) -> np.random.Generator:
    """The stream of one item, the same whatever else is drawn and in whichever process."""
    digest = hashlib.sha256(repr((seed, *identity)).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest[:16]))
