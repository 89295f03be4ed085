# Other estimators, other learners, and other ways to use an experiment.
studies:
  calendar:
    stream: calendar
    common: [t]
    replications: 1000
    cost: 2
    methods: [lo, si, ppi, ppi_plugin_lambda, sizes]
    grid:
      - {dgp: calendar, t: [2.5, 3, 3.5, 4, 4.5, 5, 6]}
  cross_ppi:
    stream: cross_ppi
    replications: 500
    cost: 2
    methods: [lo, ppi, cross_ppi]
    grid: [{dgp: 1}, {dgp: 2, rho: [0, 0.2, 0.4]}]
  cuped_full:
    stream: cuped
    replications: 500
    methods: [lo, cuped, si, ppi]
    grid:
      - {dgp: [1, 8], pi_l: [0.05, 0.2, 0.5]}
      - {dgp: 2, rho: [0, 0.2, 0.4], pi_l: [0.05, 0.2, 0.5]}
  dgp7_library:
    stream: dgp7_library
    replications: 500
    methods: [lo, si, ppi, cp]
    grid:
      - {dgp: 7, k_hist: 50, pi_l: [0.05, 0.2, 0.5]}
  portfolio_sensitivity:
    kind: portfolio
    stream: portfolio_sensitivity
    replications: 200
    cost: 0.3
    methods: [lo, ns, si, ppi]
    variants: {cost: [0, 0.01, 0.02]}
    grid:
      - {dgp: 6, k: 200, f_ant: [0, 0.1]}
  gbt:
    stream: gbt
    common: [model]
    replications: 200
    cost: 115
    methods: [lo, si, ppi, cp, aipw, diagnostic]
    grid:
      - &learners {dgp: [1, 8], pi_l: [0.05, 0.2, 0.5], model: [ols, gbt]}
      - {<<: *learners, dgp: 2, rho: [0, 0.2, 0.4]}
      - {<<: *learners, dgp: 4, delta_beta: [0, 0.2]}

derived:
  equal_width: {module: equal_width, studies: [calendar], shards: true}
  timing:
    module: timing
    reproducible: false
    options: {replications: 20, n: [1000, 5000, 10000, 50000, 100000]}
