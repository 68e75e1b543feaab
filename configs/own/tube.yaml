# A cantilever tube, 1 m long with 500 N at its tip: how stiff can it be for its mass?
problem:
  name: tube
  variables:
    diameter: [20, 80]  # mm, outside
    wall: {bounds: [1, 6], step: 0.5}
  outputs:
    inertia: pi / 64 * (diameter^4 - (diameter - 2*wall)^4)
    mass: 7.85e-3 * pi * wall * (diameter - wall)  # kg
    stiffness: 3 * 210000 * inertia / 1000^3  # N/mm
    stress: 500 * 1000 * diameter / (2 * inertia)  # MPa
  objectives: {mass: minimize, stiffness: maximize}
  constraints: [stress <= 200, diameter <= 30 * wall]  # a thinner wall would buckle
method: adaptive
budget: 100
