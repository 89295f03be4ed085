"""Studies computed from other studies or from a data set: one module each, with `derive(job)`."""
