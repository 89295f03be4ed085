# Analytic variances against the bootstrap and against the spread over replications.
# A study without a `stream` reuses the draws of the core scenarios.
studies:
  coverage_correction: &correction
    replications: 2000
    cost: 10
    methods: [ppi, ppi_plugin_var, ppi_plugin_all, ppi_plugin_lambda_clipped, ppi_bootstrap]
    variants: {b: [200]}
    grid:
      - {dgp: 1, pi_l: [0.05, 0.1, 0.2, 0.5, 0.8, 1]}
  bootstrap_sensitivity:
    <<: *correction
    stream: bootstrap_sensitivity
    replications: 500
    cost: 40
    variants: {b: [50, 100, 200, 500, 1000]}
  joint_cov_r2000:
    stream: joint_cov
    replications: 2000
    methods: [si, ppi, diagnostic, si_plugin_var, si_delta_var]
    grid: [{dgp: 1}, {dgp: 2, rho: [0, 0.2]}, {dgp: 2, rho: 0, n: 100000}]
  joint_cov_check:
    stream: joint_cov
    replications: 200
    cost: 30
    methods: [si, ppi, diagnostic, si_plugin_var, si_delta_var, refit_bootstrap]
    variants: {b: [200]}
    grid: [{dgp: 1}, {dgp: 2, rho: [0, 0.2]}]
  joint_cov_large:
    stream: joint_cov
    replications: 200
    methods: [si, ppi, diagnostic, si_plugin_var]
    grid: [{dgp: 2, rho: 0, n: 100000}]
  nonrandom_labels:
    replications: 500
    cost: 30
    methods: [si, ppi, diagnostic, refit_bootstrap]
    variants: {b: [200]}
    grid: [{dgp: 5, labeling: mar, q: 0.1}, {dgp: 11, labeling: enrollment, d: 2, g_e: 0}]
  # 250,000 fits, so it runs only as `snakemake tree_bootstrap`.
  tree_bootstrap:
    optional: true
    stream: gbt
    common: [model, folds, b]
    replications: 200
    cost: 6000
    methods: [si, ppi, diagnostic, refit_bootstrap]
    grid:
      - {dgp: 1, model: gbt, folds: row, b: 100}
      - {dgp: 2, rho: 0.2, model: gbt, folds: row, b: 100}
      - {dgp: 1, model: gbt, folds: unit, b: 50}
