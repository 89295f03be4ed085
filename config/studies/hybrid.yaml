# The hybrid: how it does, how its interval does, and which constant c to use.
studies:
  hybrid_canonical:
    stream: hybrid
    replications: 2000
    methods: [lo, si, ppi, hybrid, hard_switch, diagnostic]
    grid:
      - {dgp: [1, 9], pi_l: [0.05, 0.2, 0.5]}
      - {dgp: 2, rho: [0, 0.2, 0.4, 0.8], pi_l: [0.05, 0.2, 0.5]}
  hybrid_interval:
    stream: hybrid
    replications: 500
    cost: 35
    methods: [hybrid, hybrid_bootstrap]
    variants: {b: [200]}
    grid: [{dgp: 1}, {dgp: 2, rho: 0.2}]
  hybrid_sensitivity:
    stream: hybrid_sensitivity
    replications: 1000
    cost: 2
    methods: [lo, hybrid_sweep]
    variants: {c: [0.5, 1, 1.5, 2, 3]}
    grid:
      - {dgp: [1, 9], pi_l: [0.05, 0.2, 0.5]}
      - {dgp: 2, rho: [0, 0.2, 0.4], pi_l: [0.05, 0.2, 0.5]}
  adaptive_c:
    stream: adaptive_c
    replications: 500
    methods: [lo, hybrid, hybrid_adaptive]
    grid: [{dgp: 1, pi_l: [0.05, 0.2, 0.5]}, {dgp: 2, rho: [0.2, 0.4]}, {dgp: 9}]
  minimax_sweep:
    stream: minimax
    replications: 500
    methods: [si, ppi, diagnostic]
    grid:
      - dgp: 2
        sd: [1, 2.5]
        rho: [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8]
  limit_draws:
    stream: limit
    common: [theta]
    replications: 500
    methods: [si, ppi, hybrid]
    grid:
      - {dgp: 2, rho: 0, replications: 600} # Calibrates the covariance.
      - {dgp: local, theta: [0, 2, 4]}

derived:
  minimax:
    module: minimax
    studies: [minimax_sweep]
    shards: true
    # r2 is the paper's label for each noise level. The population values are 0.599 and 0.193.
    options: {qualities: [{sd: 1, r2: 0.56}, {sd: 2.5, r2: 0.25}]}
  limit_experiment:
    module: limit_experiment
    studies: [limit_draws]
    shards: true
    options: {c: [0.5, 1, 1.5, 1.6, 1.7, 2, 3]}
