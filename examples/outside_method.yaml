methods:
  ppi_py: {function: examples/outside_method.py:ppi_py_interval, title: PPI++ from ppi_py}
