# The staged estimator, on experiments as they come and on the paper's designs.
studies:
  staged:
    stream: staged
    replications: 1000
    cost: 4
    methods: [lo, si, ppi, staged]
    grid:
      - dgp: ordinary
        pi_l: 0.3
        trouble: [none, ramp, strata, early_adopters, late_signal, clusters, revenue, small_arm, bowl]
      - {dgp: 1}
      - {dgp: 2, rho: 0.4}
      - {dgp: 3, beta_low: 0}
      - {dgp: 4, delta_beta: 0.2}
      - {dgp: 5, labeling: mar, q: 0.2}
      - {dgp: [7, 8, 9]}
      - {dgp: 10, rho: 0.4}
      - {dgp: 11, labeling: enrollment, d: 1, g_e: 0.2}

tables:
  staged:
    title: The staged estimator beside labeled-only, the surrogate index and PPI++
    extension: true
    studies: [staged]
    columns:
      - {method: [lo, si, ppi, staged, ...], metric: coverage}
      - {method: [ppi, staged], metric: re}
      - {method: staged, metric: re_vs_ppi, mcse: true}
    blocks:
      - title: Ordinary experiments
        fixed: {pi_l: 0.3}
        rows:
          - trouble: [none, ramp, strata, early_adopters, late_signal, clusters, revenue, small_arm, bowl]
      - title: The paper's designs
        rows: [{dgp: [1, 2, 3, 4, 5, 7, 8, 9, 10, 11]}]
    note: >-
      RE is the other method's RMSE over this one's, on the same draws of 10,000 units. The staged
      estimator is told the strata and clusters, and finds the phases itself. Its terms are linear,
      so it loses to PPI++ on a U-shaped outcome, though not on the mild curve of DGPs 8 and 10. The
      paper's designs label 20% of units; ρ is 0.4 in DGPs 2 and 10, β_low is 0, Δβ is 0.2, DGP 5
      labels by the surrogate, and in DGP 11 the effect drifts over enrollment (d = 1, g_e = 0.2),
      which no method survives.

figures:
  staged:
    extension: true
    studies: [staged]
    caption: >-
      The staged estimator on ordinary experiments and on the paper's designs, at n = 10,000. A low
      RMSE is no gain where the interval fails to cover. Bars span ±1.96 Monte Carlo standard errors.
