# When a violation of surrogacy does harm, and when the diagnostic sees it.
studies:
  detection_damage:
    stream: detection_damage
    common: [grid] # The refined grid extends the paired grid's draws.
    replications: 1000
    methods: [si, ppi, diagnostic, diagnostic_fixed, diagnostic_delta]
    grid:
      - &paired
        grid: paired
        dgp: 2
        n: 10000
        rho: [0, 0.02, 0.04, 0.06, 0.08, 0.1, 0.12, 0.14, 0.16, 0.18, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.6]
        replications: 500
      - {<<: *paired, n: 100000, replications: 300}
      - grid: refined
        dgp: 2
        n: 10000
        rho: [0.06, 0.065, 0.07, 0.075, 0.08, 0.085, 0.09, 0.095, 0.1, 0.105, 0.11, 0.115, 0.12, 0.125, 0.13, 0.135, 0.14]
      - {grid: refined, dgp: 2, n: 100000, rho: 0, replications: 2000}
      - grid: refined
        dgp: 2
        n: 100000
        rho: [0.005, 0.01, 0.015, 0.02, 0.025, 0.03, 0.035, 0.04, 0.045, 0.05, 0.055, 0.06]
  frontier_coverage:
    stream: frontier_coverage
    replications: 500
    methods: [si, ppi]
    grid:
      - {grid: frontier, dgp: 2, n: [10000, 100000], rho: [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6]}
  power_curves:
    stream: power_curves
    replications: 500
    methods: [diagnostic]
    grid:
      - {dgp: 2, n: [1000, 10000, 100000], pi_l: [0.05, 0.2, 0.5], rho: [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8]}
  misspecified_index:
    stream: misspecified_index
    replications: 1000
    methods: [si, ppi, diagnostic]
    grid:
      - {dgp: 8, model: linear, pi_l: [0.05, 0.2, 0.5]}

derived:
  edges: {module: edges, studies: [detection_damage, frontier_coverage], shards: true}
