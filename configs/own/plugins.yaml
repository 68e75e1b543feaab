# A method and a line search of your own, beside a built-in one of each.
problem: [branin, camel6]
starts: 10
method: [{name: compass, python: "searches.py:compass", shrink: 0.5}, coordinate-descent]

experiments:
  - {}
  - method: coordinate-descent
    line_search: {name: zoom, python: "searches.py:zoom", points: 21}
