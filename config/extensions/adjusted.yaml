# PPI++ with pre-treatment covariates removed, on every design whose labels are random.
studies:
  adjusted:
    stream: adjusted
    replications: 2000
    methods: [lo, cuped, ppi, ppi_cuped]
    grid:
      - {dgp: [1, pre_period], pi_l: [0.05, 0.2, 0.5, 1], replications: 4000}
      - {dgp: [2, 10], rho: 0.4}
      - {dgp: 3, beta_low: 0}
      - {dgp: 4, delta_beta: 0.2}
      - {dgp: 5, labeling: mcar, q: 0.05}
      - {dgp: [7, 8, 9]}
      - {dgp: 11, labeling: mcar, d: 1, g_e: 0.2}

tables:
  adjusted:
    title: PPI++ with CUPED, against each of its parts
    extension: true
    studies: [adjusted]
    fixed: {method: ppi_cuped}
    columns:
      - rmse
      - {metric: [coverage, re_vs_ppi, re_vs_cuped], mcse: true}
    blocks:
      - title: By labeled share
        rows: [{dgp: [1, pre_period], pi_l: [0.05, 0.2, 0.5, 1]}]
      - title: Other designs with random labels
        rows: [{dgp: [2, 3, 4, 5, 7, 8, 9, 10, 11]}]
    formats: {re_vs_cuped: ".4f"}
    note: >-
      RE is the other method's RMSE over this one's, on the same draws. The pre-period covariate
      explains two thirds of the outcome's variance. The other designs label 20% of units, but
      DGP 5 labels 5%; ρ is 0.4 in DGPs 2 and 10, β_low is 0, Δβ is 0.2, and DGP 11 has d = 1 and
      g_e = 0.2. Each design has one covariate. With many weak ones and few labels the method can
      lose to PPI++: see the tables of Job Corps and of Hillstrom's spend.

figures:
  adjusted:
    extension: true
    studies: [adjusted]
    caption: >-
      PPI++ with CUPED on every design whose labels are random, at n = 10,000. A ratio above 1
      favours it. Bars span ±1.96 Monte Carlo standard errors, paired for the ratios.
