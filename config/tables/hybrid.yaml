# The hybrid: how it does, how its interval does, and which constant c to use.
tables:
  hybrid_canonical:
    title: The hybrid beside its two components
    studies: [hybrid_canonical]
    rows:
      - {dgp: 1, pi_l: &shares [0.05, 0.2, 0.5]}
      - {dgp: 2, rho: [0, 0.2, 0.4, 0.8], pi_l: *shares}
      - {dgp: 9, pi_l: *shares}
    columns:
      - {method: [si, ppi], metric: rmse}
      - {method: hybrid, metric: [rmse, rel_bias, coverage, re, mean_weight]}

  hybrid_interval:
    title: The hybrid's simulated interval against a bootstrap that refits everything
    studies: [hybrid_interval]
    fixed: {pi_l: 0.2}
    rows:
      - {dgp: 1, method: [hybrid, hybrid_bootstrap]}
      - {dgp: 2, rho: 0.2, method: [hybrid, hybrid_bootstrap]}
    columns: [{metric: [coverage, width], mcse: true}]

  limit_minimax_c:
    title: The hybrid's worst excess risk in the limit experiment, by its constant
    number: A1
    studies: [limit_experiment]
    fixed: {method: hybrid}
    rows:
      - {c: [0.5, 1, 1.5, 1.6, 1.7, 2, 3]}
    columns:
      - {metric: [worst_excess, worst_excess_ratio], mcse: true}
      - {metric: [worst_theta, excess_at_null, excess_at_hump]}
    note: Risk is n times the MSE. The excess is over the better of SI and PPI++.

  limit_risk:
    title: The limit experiment's calibration, and its risk against finite samples (DGP 2)
    studies: [limit_experiment]
    blocks:
      - title: Calibration
        rows:
          - {method: [si, ppi], metric: sigma}
          - {metric: [sigma_d, corr_si_ppi]}
          - {method: hybrid, metric: c_star}
        columns: [{heading: Value, mcse: true}]
      - title: The hybrid's risk
        fixed: {method: hybrid, c: 1.5}
        rows:
          - {theta: [0, 2, 4]}
        columns: [{metric: [limit_risk, n_mse], mcse: true}]
    note: σ is the SD times the root of n, and θ is the violation in units of the SD of D.

  minimax:
    title: The hybrid's worst excess MSE over the direct effect, in finite samples (DGP 2)
    studies: [minimax]
    fixed: {method: hybrid}
    blocks:
      - title: The best constant
        rows:
          - {r2: [0.56, 0.25]}
        columns: [{metric: c_star, mcse: true}]
      - title: By constant
        rows:
          - {c: [0.5, 1, 1.5, 2, 3, 5]}
        columns: [{at: {r2: [0.56, 0.25]}, metric: [worst_excess, rel_worst_excess], mcse: true}]
    formats: {worst_excess: ".5f"}
    note: R² is the paper's label for each noise level. The population values are 0.599 and 0.193.

  adaptive_c:
    title: A fixed constant against one chosen from the estimated covariance
    number: A2
    studies: [adaptive_c]
    rows:
      - {dgp: 1, pi_l: *shares, method: &constants [hybrid, hybrid_adaptive]}
      - {dgp: 2, rho: [0.2, 0.4], pi_l: 0.2, method: *constants}
      - {dgp: 9, pi_l: 0.2, method: *constants}
    columns: [mean_c, bias, rmse, coverage, re]

  hybrid_sensitivity:
    title: The hybrid, by its constant
    number: A3
    studies: [hybrid_sensitivity]
    fixed: {method: hybrid}
    rows:
      - {dgp: 1, pi_l: *shares}
      - {dgp: 2, rho: [0, 0.2, 0.4], pi_l: *shares}
      - {dgp: 9, pi_l: *shares}
    columns: [{at: {c: [0.5, 1, 1.5, 2, 3]}}]
    blocks:
      - {fixed: {metric: coverage}}
      - {fixed: {metric: re}}
      - {fixed: {metric: rel_bias}}
      - {fixed: {metric: mean_weight}}
    note: RE is shown whatever the bias, so read it beside the coverage.

  hard_switch:
    title: The hybrid against a switch from SI to PPI++ when the diagnostic rejects
    number: A4
    studies: [hybrid_canonical]
    blocks:
      - title: Estimators
        rows:
          - {dgp: 1, pi_l: [0.05, 0.2], method: &rivals [si, ppi, hard_switch, hybrid]}
          - {dgp: 2, rho: [0, 0.2, 0.4], pi_l: 0.2, method: *rivals}
          - {dgp: 9, pi_l: 0.2, method: *rivals}
        columns: [bias, rmse, coverage]
      - title: How often it switches
        fixed: {alpha: 0.1}
        rows:
          - {dgp: 1, pi_l: [0.05, 0.2]}
          - {dgp: 2, rho: [0, 0.2, 0.4], pi_l: 0.2}
          - {dgp: 9, pi_l: 0.2}
        columns: [{metric: rejection, mcse: true}]
