"""Blurs a benchmark's values as a real black box would."""

from dataclasses import dataclass

import numpy as np

from zoopt_cli.arrays import Array

KINDS = ("digits", "relative", "absolute")


@dataclass(frozen=True)
class Noise:
    kind: str
    size: float  # significant digits, or a standard deviation

    @classmethod
    def from_text(cls, text: str) -> "Noise":
        kind, size = text.split("=")
        return cls(kind, float(size))

    def __str__(self) -> str:
        return f"{self.kind}={self.size:g}"

    def blur(self, values: Array, rng: np.random.Generator) -> Array:
        if self.kind == "digits":
            return np.array([float(f"{x:.{int(self.size)}g}") for x in values.tolist()])
        draws = self.size * rng.standard_normal(len(values))
        return values * (1 + draws) if self.kind == "relative" else values + draws
