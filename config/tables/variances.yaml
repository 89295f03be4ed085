# Analytic variances against the bootstrap and against the spread over replications.
tables:
  coverage_correction:
    title: PPI++ with and without the overlap term in its variance (DGP 1)
    number: 9
    studies: [coverage_correction]
    columns: &by_share [{at: {pi_l: [0.05, 0.1, 0.2, 0.5, 0.8, 1]}}]
    blocks:
      - fixed: {metric: coverage}
        rows:
          - {method: &analytic [ppi, ppi_plugin_var, ppi_plugin_lambda_clipped, ppi_plugin_all]}
          - {method: ppi_bootstrap, b: 200}
      - fixed: {metric: overlap_ratio}
        rows:
          - {method: [ppi, ppi_plugin_lambda_clipped]}
    note: &bootstrap The bootstrap holds the index fixed and takes the clipped plug-in λ.

  bootstrap_sensitivity:
    title: PPI++'s bootstrap interval, by the number of draws (DGP 1)
    number: A18
    studies: [bootstrap_sensitivity]
    rows:
      - {method: *analytic}
      - {method: ppi_bootstrap, b: [50, 100, 200, 500, 1000]}
    columns: *by_share
    blocks:
      - {fixed: {metric: coverage}}
      - {fixed: {metric: width}}
    note: *bootstrap

  si_variance_ablation:
    title: SI with and without the first stage in its variance
    number: A17
    studies: [dgp1, dgp2, rich_index_check]
    rows:
      - {dgp: 1, pi_l: [0.05, 0.2, 0.5, 1]}
      - {dgp: 2, rho: [0, 0.2, 0.4], pi_l: 0.2}
      - {dgp: funnel, m: 1, index: rich, pi_l: 0.2}
    columns:
      - {method: [si_plugin_var, si_delta_var, si], metric: coverage}
      - {method: si, metric: [width_ratio, first_stage_share]}

  joint_cov_check:
    title: The sandwich against a bootstrap that refits the index
    number: A19
    studies: [joint_cov_check, joint_cov_large, rich_index_check]
    fixed: {pi_l: 0.2}
    blocks:
      - title: Sandwich over bootstrap
        fixed: {b: 200}
        rows: &small
          - {dgp: 1, n: 10000}
          - {dgp: 2, rho: [0, 0.2], n: 10000}
          - &rich {dgp: funnel, m: 1, index: rich, n: 64000}
        columns:
          - {method: si, metric: var_ratio_boot, heading: Var(SI)}
          - {method: ppi, metric: var_ratio_boot, heading: Var(PPI++)}
          - {metric: cov_ratio_boot, heading: Covariance}
          - {metric: var_d_ratio_boot, heading: Var(D)}
      - title: SI's variance over Monte Carlo
        rows: &all
          - {dgp: 1, n: 10000}
          - {dgp: 2, rho: [0, 0.2], n: 10000}
          - {dgp: 2, rho: 0, n: 100000}
          - *rich
        columns:
          - {method: si_plugin_var, metric: var_ratio_mc, heading: Plug-in, mcse: true}
          - {method: si, metric: var_ratio_mc, heading: Sandwich, mcse: true}
      - title: Intervals and tests
        rows: *all
        columns:
          - {method: [si, ppi], metric: coverage}
          - {at: {alpha: [0.05, 0.1]}, metric: [rejection, rejection_boot]}
    note: The bootstrap is not run at n = 100,000. PPI++'s interval uses the exact variance.

  joint_cov_r2000:
    title: The sandwich against the spread over replications
    number: A20
    studies: [joint_cov_r2000, rich_index_r2000]
    fixed: {pi_l: 0.2}
    rows: *all
    blocks:
      - title: Sandwich over Monte Carlo
        columns: &ratios
          - {method: si, metric: var_ratio_mc, heading: Var(SI), mcse: true}
          - {method: ppi, metric: var_ratio_mc, heading: Var(PPI++), mcse: true}
          - {metric: cov_ratio_mc, heading: Covariance, mcse: true}
          - {metric: var_d_ratio_mc, heading: Var(D), mcse: true}
      - &tests
        title: Intervals and tests
        columns:
          - {method: [si, ppi], metric: coverage}
          - {at: {alpha: [0.05, 0.1]}, metric: rejection}
    note: PPI++'s own variance and interval use the exact formula.

  nonrandom_labels:
    title: The sandwich when the labeled units are no random sample
    studies: [nonrandom_labels]
    rows:
      - {dgp: 5, labeling: mar, q: 0.1}
      - {dgp: 11, labeling: enrollment, d: 2, g_e: 0}
    blocks:
      - {title: Sandwich over Monte Carlo, columns: *ratios}
      - title: Bootstrap over Monte Carlo
        fixed: {b: 200}
        columns: &resampled
          - {method: si, metric: boot_var_ratio_mc, heading: Var(SI), mcse: true}
          - {method: ppi, metric: boot_var_ratio_mc, heading: Var(PPI++), mcse: true}
          - {metric: boot_var_d_ratio_mc, heading: Var(D), mcse: true}
      - *tests

  gbt_variance:
    title: Variances when the index is a tree ensemble
    studies: [gbt, tree_bootstrap]
    fixed: {model: gbt, pi_l: 0.2}
    blocks:
      - title: Fixed-index variance over Monte Carlo
        studies: [gbt]
        rows: &designs [{dgp: 1}, {dgp: 2, rho: 0.2}]
        columns: *ratios
      - title: Fixed-index intervals and tests
        studies: [gbt]
        rows: *designs
        columns:
          - {method: si, metric: bias}
          - {method: [si, ppi], metric: coverage}
          - {at: {alpha: [0.05, 0.1]}, metric: rejection}
      - title: Bootstrap over Monte Carlo
        studies: [tree_bootstrap]
        rows: &refits
          - {dgp: 1, folds: row, b: 100}
          - {dgp: 2, rho: 0.2, folds: row, b: 100}
          - {dgp: 1, folds: unit, b: 50}
        columns: *resampled
      - title: Bootstrap intervals and tests
        studies: [tree_bootstrap]
        rows: *refits
        columns:
          - {method: [si, ppi], metric: coverage_boot}
          - {at: {alpha: 0.05}, metric: rejection_boot}
    note: >-
      The bootstrap regrows the trees, and runs only as the target tree_bootstrap.
      With folds by row, copies of a unit can train its own prediction.
