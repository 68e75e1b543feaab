problem:
  - uni2
  - {name: echo, command: [echo, "{x1}"], bounds: [0, 1]}
method: [golden, random]
budget: 6
starts: 2
