# The paper's 93 scenarios and 514 cells. Unless given, n is 10,000 and pi_l is 0.2.
studies:
  dgp1: &main
    counted: true
    replications: 2000
    methods:
      [lo, ns, si, ppi, cp, aipw, si_plugin_var, si_delta_var, ppi_plugin_lambda, ppi_plugin_var,
       ppi_clipped, ppi_per_arm, ppi_plugin_all]
    grid:
      - {dgp: 1, pi_l: [0.05, 0.2, 0.5, 1]}
  dgp2:
    <<: *main
    grid:
      - {dgp: 2, rho: [0, 0.2, 0.4, 0.6, 0.8], pi_l: [0.1, 0.2, 0.5, 1]}
  dgp3:
    <<: *main
    grid:
      - {dgp: 3, beta_low: [0, 0.2, 0.4], pi_l: [0.1, 0.2, 0.5]}
  dgp4:
    <<: *main
    cost: 3
    grid:
      - {dgp: 4, delta_beta: [0, 0.1, 0.2, 0.4], pi_l: [0.1, 0.2, 0.5]}
  dgp5:
    <<: *main
    cost: 3
    grid:
      - {dgp: 5, labeling: [mcar, mar], q: [0.05, 0.1, 0.2, 0.3]}
  dgp6:
    <<: *main
    kind: portfolio
    replications: 500
    cost: 0.3
    grid:
      - {dgp: 6, k: [50, 100, 200], pi_l: [0.2, 1]}
  mixed_portfolio:
    kind: portfolio
    counted: true
    replications: 200
    cost: 0.3
    methods: [lo, ns, si, ppi]
    grid:
      - {dgp: 6, k: 200, mixed_share: 0.3, rho: 0.3}
  dgp7:
    counted: true
    replications: 500
    methods: [lo, si, ppi, cp]
    grid:
      - {dgp: 7, k_hist: 30, pi_l: [0.05, 0.2, 0.5]}
  dgp8:
    counted: true
    replications: 500
    methods: [lo, si, ppi, aipw]
    grid:
      - {dgp: 8, pi_l: [0.05, 0.2, 0.5]}
  dgp9:
    counted: true
    replications: 500
    methods: [lo, ns, si, ppi, cp, aipw, ppi_clipped, hybrid, diagnostic]
    grid:
      - {dgp: 9, pi_l: [0.05, 0.2, 0.5]}
  dgp10:
    counted: true
    replications: 500
    methods: [lo, ns, si, ppi, cp, aipw]
    grid:
      - {dgp: 10, rho: [0, 0.2, 0.4], pi_l: [0.05, 0.2, 0.5]}
  dgp11:
    counted: true
    replications: 1000
    cost: 3
    methods: [lo, si, ppi, aipw, ppi_plugin_lambda, ppi_plugin_all]
    grid:
      - {dgp: 11, labeling: mcar, d: 0, g_e: [0, 0.2]}
      - {dgp: 11, labeling: enrollment, d: [0, 1, 2], g_e: 0}
      - {dgp: 11, labeling: enrollment, d: 0, g_e: [0.2, 0.4]}
      - {dgp: 11, labeling: enrollment, d: 1, g_e: 0.2}
  # Seven designs from above, which the paper counts again on fresh draws.
  repeats:
    counted: true
    stream: repeat
    replications: 500
    methods: [lo, si, ppi, aipw]
    grid:
      - {dgp: 1, pi_l: [0.05, 0.2, 0.5]}
      - {dgp: 2, rho: [0, 0.2, 0.4]}
      - {dgp: 5, labeling: mar, q: 0.1}

derived:
  theory: {module: theory, options: {rho: [0.2, 0.4, 0.6, 0.8]}}
  frontier: {module: frontier, studies: [dgp1, dgp2, dgp3, dgp4, dgp5, dgp9]}
