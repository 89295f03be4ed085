# Other estimators, other learners, and other ways to use an experiment.
tables:
  calendar:
    title: What is known at each weekly review
    number: 5
    studies: [calendar, equal_width]
    rows:
      - {t: [2.5, 3, 3.5, 4, 4.5, 5, 6]}
    blocks:
      - title: Units
        columns: [mean_n, mean_n_labeled]
      - fixed: {metric: width}
        columns:
          - {method: [lo, si, ppi, ppi_plugin_lambda]}
          - {method: ppi, metric: lo_equivalent_week, heading: "Week when labeled-only matches PPI++"}
      - fixed: {metric: power}
        columns: [{method: [lo, si, ppi, ppi_plugin_lambda]}]
    note: A blank week lies after the last review.

  cross_ppi:
    title: PPI++ against Cross-PPI, which splits the labels in two
    number: A7
    studies: [cross_ppi]
    fixed: {pi_l: 0.2}
    rows:
      - {dgp: 1, method: &split [lo, ppi, cross_ppi, ...]}
      - {dgp: 2, rho: [0, 0.2, 0.4], method: *split}
    columns: &efficiency [bias, rmse, coverage, re, ess]

  dgp7:
    title: Several surrogates, with a library of 50 past experiments (DGP 7)
    number: A9
    studies: [dgp7_library]
    rows:
      - {pi_l: [0.05, 0.2, 0.5], method: [lo, si, ppi, cp, ...]}
    columns: *efficiency

  gbt:
    title: A least-squares index against gradient-boosted trees
    number: A10
    studies: [gbt]
    rows:
      - {dgp: 1, pi_l: &shares [0.05, 0.2, 0.5], model: &learners [ols, gbt]}
      - {dgp: 2, rho: [0, 0.2, 0.4], pi_l: *shares, model: *learners}
      - {dgp: 4, delta_beta: [0, 0.2], pi_l: *shares, model: *learners}
      - {dgp: 8, pi_l: *shares, model: *learners}
    columns: [{method: [si, ppi], metric: [bias, rmse, coverage, re]}]
    dash_re_above: 0.1
    note: Both learners see the same draws. With trees, SI's variance takes the index as known.

  cuped_full:
    title: SI and PPI++ against CUPED on the labeled units
    number: A12
    studies: [cuped_full]
    rows:
      - {dgp: 1, pi_l: *shares}
      - {dgp: 2, rho: [0, 0.2, 0.4], pi_l: *shares}
      - {dgp: 8, pi_l: *shares}
    columns:
      - {method: cuped, metric: coverage}
      - {method: [si, ppi], metric: [coverage, re_vs_cuped]}
    dash_re_above: 0.1

  portfolio_sensitivity:
    title: Launch decisions with a launch cost and with surrogates of the wrong sign (DGP 6)
    number: A13
    studies: [portfolio_sensitivity]
    fixed: {k: 200}
    rows:
      - {f_ant: [0, 0.1], cost: [0, 0.01, 0.02]}
    blocks:
      - fixed: {metric: rel_regret}
        columns: [{method: [lo, ns, si, ppi], mcse: true}, oracle_gain]
      - fixed: {metric: harmful_launches}
        columns: [{method: [lo, ns, si, ppi], mcse: true}]

  timing:
    title: Median time of each step of one analysis
    number: A8
    studies: [timing]
    fixed: {metric: milliseconds}
    rows:
      - {method: [fit_ols, fit_gbt, si, ppi, hybrid, ppi_bootstrap]}
    columns: [{at: {n: [1000, 5000, 10000, 50000, 100000]}}]
    labels: {fit_ols: "Fit the index (OLS)", fit_gbt: "Fit the index (trees)"}
    note: Each step starts from the design matrix, and an estimator's time leaves out the fit. The bootstrap takes 200 draws.
