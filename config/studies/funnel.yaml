# A funnel with real covariates, in which the violation that Criteo shows is put on a dial.
testbeds:
  criteo_pool:
    dataset: criteo
    # Without the full file: this table from data_dir, and the original study's coefficients
    # (the intercept, f0 to f11, then treatment).
    covariates_file: criteo_covariates.parquet
    visit:
      [102.27285535, -0.06827481, 0.09995387, -2.06100947, 0.01777498, -0.17322387, 0.13097416,
       -0.05059733, 0.04901421, -22.62759855, 0.01390150, 0.03206940, -1.96037987, 0.23051071]
    conversion:
      [-59.40998174, -0.00995110, 0.03775444, 0.18486491, -0.03043575, 0.69731062, 0.04486596,
       -0.03361961, 0.02509111, 10.71127043, 0.02971810, 0.69876542, -2.70181365, 0.31181622]

studies:
  semisynthetic: &funnel
    dataset: criteo_pool
    stream: funnel
    replications: 500
    cost: 2
    methods: [lo, si, ppi, diagnostic]
    grid:
      - {dgp: funnel, n: 64000, dial: [0, 0.5, 1, 1.5, 2]}
  multisurrogate:
    <<: *funnel
    common: [index]
    grid:
      - {dgp: funnel, n: 64000, m: [0, 0.5, 1], index: [visit, rich]}
  rich_index_r2000: &rich
    <<: *funnel
    stream: joint_cov
    replications: 2000
    methods: [si, ppi, diagnostic, si_plugin_var, si_delta_var]
    grid:
      - &cell {dgp: funnel, n: 64000, m: 1, index: rich}
  rich_index_check:
    <<: *rich
    replications: 200
    cost: 80
    methods: [si, ppi, diagnostic, si_plugin_var, si_delta_var, refit_bootstrap]
    variants: {b: [200]}
  eigenvalue_floor:
    <<: *rich
    common: [floor]
    replications: 200
    methods: [si, ppi, diagnostic, si_plugin_var]
    grid:
      - {<<: *cell, floor: [1.0e-8, 1.0e-10, 1.0e-12, 1.0e-14, 1.0e-16]}

derived:
  funnel_offsets: {module: funnel_offsets, dataset: criteo_pool, options: {m: [0, 0.5, 1]}}
  # Through criteo_descriptive it needs the full file, without which nothing is fitted.
  funnel_coefficients: {module: funnel_coefficients, dataset: criteo_pool, studies: [criteo_descriptive]}
