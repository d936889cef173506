"""The sweep spec, its expansion into keyed runs, and running one run."""
