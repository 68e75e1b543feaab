"""From a YAML file to a plan of cells, refusing what cannot run before any work starts."""
