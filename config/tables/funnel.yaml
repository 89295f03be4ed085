# The calibrated funnel, at n = 64,000 with 20% of units labeled.
tables:
  semisynthetic:
    title: The calibrated funnel as the violation is turned up
    number: 13
    studies: [semisynthetic, funnel_coefficients]
    blocks:
      - studies: [semisynthetic]
        rows: [{dial: &dials [0, 0.5, 1, 1.5, 2]}]
        columns:
          - {method: si, metric: [rel_bias, coverage]}
          - {method: ppi, metric: coverage}
          - {at: {alpha: 0.05}, metric: rejection}
          - mean_t
      - title: Coefficients fitted to the full file
        studies: [funnel_coefficients]
        rows: [{metric: [visit_coef, conversion_coef]}]
        columns: [{heading: Value}]
    note: At dial 0 surrogacy holds, and dial 1 is the violation fitted among visitors.

  semisynthetic_full:
    title: The calibrated funnel, by method
    number: A11
    studies: [semisynthetic]
    rows: [{dial: *dials, method: [lo, si, ppi, ...]}]
    columns: [bias, rel_bias, coverage, re]
    formats: {bias: "+.6f"}
    dash_re_above: 0.1

  multisurrogate:
    title: A second early signal carries the share m of the violation
    number: 14
    studies: [multisurrogate, funnel_offsets]
    rows: [{m: [0, 0.5, 1], index: [visit, rich]}]
    columns:
      - {method: si, metric: [rel_bias, rel_population_offset, population_offset, coverage]}
      - {method: ppi, metric: coverage}
      - {at: {alpha: 0.05}, metric: rejection}
    formats: {population_offset: "+.6f"}
    note: The limits are sums over the pool, and R refers to the other columns.

  eigenvalue_floor:
    title: The rank-deficient rich index under other eigenvalue floors (m = 1)
    studies: [eigenvalue_floor]
    rows: [{floor: [1.0e-8, 1.0e-10, 1.0e-12, 1.0e-14, 1.0e-16]}]
    columns:
      - {method: si, metric: [first_stage_share, coverage]}
      - {method: si, metric: var_ratio_mc, heading: "SI, Variance over Monte Carlo"}
      - {at: {alpha: 0.05}, metric: rejection}
    note: >-
      A floor of 1e-16 lies below rounding error, so it can keep the direction that should be
      dropped, and its results turn on the order of the sums. The default is 1e-12.
