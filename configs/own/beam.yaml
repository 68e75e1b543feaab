# The lightest steel cantilever that sags by at most 4 mm, with CalculiX (apt install calculix-ccx).
problem:
  name: beam
  variables:
    thickness: {bounds: [4, 25], step: 0.5}  # mm, as plates are sold
    width: [20, 60]
  command: [ccx, beam]
  templates: [beam.inp]
  outputs:
    # After the label come the time, the node's number, and its displacements in x, y and z.
    sag: {file: beam.dat, after: displacements, number: 5}
    mass: {formula: 7.85e-6 * 500 * width * thickness}  # kg
  objective: mass
  constraints: [sag <= 4]
method: adaptive
budget: 60
