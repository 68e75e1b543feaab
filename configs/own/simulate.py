"""Stands in for a simulator: the cost of a tank that should hold one cubic metre."""

import math
import sys

radius, height = map(float, sys.argv[1:])
if height > 10 * radius:
    sys.exit("the tank falls over")
area = 2 * math.pi * radius * (radius + height)
volume = math.pi * radius**2 * height
print(f"area {area:.3f}, volume {volume:.3f}")
print(area + 50 * (volume - 1) ** 2)  # the last line is the value
