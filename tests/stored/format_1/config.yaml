format: 1
seed: 7
offline: true
studies:
  mine: {replications: 12, methods: [lo, si, ppi, diagnostic], grid: [{dgp: 2, n: 600, rho: 0.4}]}
tables:
  mine: {title: Mine, studies: [mine], rows: [{method: [lo, si, ppi]}], columns: [bias, rmse, coverage], fixed: {rho: 0.4}}
experiments:
  checkout: {file: example.csv, treatment: arm, outcome: revenue, surrogates: [sessions]}
