"""Digests of JSON values. The store holds them, so they must not change between releases."""

import hashlib
import json


def digest(value: object) -> str:
    """It depends neither on the order of a mapping's keys, nor on whether a list is a tuple."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:32]
