# A run of seconds that needs no data. config/README.md has the command.
offline: true
studies:
  small:
    replications: 20
    methods: [lo, si, ppi]
    grid: [{dgp: 2, n: 600, rho: [0, 0.4]}]
tables:
  small:
    title: A small study
    extension: true
    studies: [small]
    rows: [{rho: [0, 0.4], method: [lo, ...]}]
    columns: [bias, coverage, re]
