# An interval for PPI++ that holds when a 0/1 outcome is rare.
studies:
  rare_funnel:
    stream: rare
    replications: 10000
    cost: 0.1
    methods: [ppi, ppi_binary]
    grid:
      - {dgp: rare, treated_share: [0.5, 0.85, 0.15], events: [0.5, 1, 2, 3, 5, 10, 20, 50, 100]}
      - {dgp: conversions, treated_share: 0.85, n: [10000, 20000, 30000, 100000]}
  # The file's 42,694 treated rows allow 8 events at 85% treated, and its 21,306 control rows 24.
  rare_hillstrom:
    kind: masking
    dataset: hillstrom
    stream: rare_hillstrom
    replications: 10000
    methods: [ppi, ppi_binary]
    grid:
      - {pi_l: 0.2, treated_share: [0.5, 0.85, 0.15], events: [0.5, 1, 2, 5]}
      - {pi_l: 0.2, treated_share: [0.5, 0.15], events: 20, replications: 2000}

tables:
  rare_funnel:
    title: PPI++'s intervals for a rare 0/1 outcome, on a simulated funnel at Criteo's rates
    extension: true
    studies: [rare_funnel]
    fixed: {pi_l: 0.2}
    columns: &intervals
      - {method: ppi, metric: coverage, heading: "Coverage, Wald", mcse: true}
      - {method: ppi_binary, metric: coverage, heading: "Coverage, 0/1 interval", mcse: true}
      - {method: ppi_binary, metric: width_vs_ppi, heading: Width over Wald's}
    blocks:
      - title: By the labeled conversions that the control arm expects
        rows: [{treated_share: [0.5, 0.85, 0.15], events: [0.5, 1, 2, 3, 5, 10, 20, 50, 100]}]
      - title: By the number of units
        fixed: {dgp: conversions, treated_share: 0.85}
        rows: [{n: [10000, 20000, 30000, 100000]}]
    note: >-
      Both intervals surround the same estimate. Counts are discrete, so the 0/1 interval cannot
      cover at exactly 0.95: with an event or two in an arm it over-covers and is much wider than
      Wald's, and with a few more it can fall slightly short.

  rare_hillstrom:
    title: PPI++'s intervals for conversion, in subsamples of the Hillstrom experiment
    extension: true
    studies: [rare_hillstrom]
    fixed: {pi_l: 0.2}
    rows:
      - {treated_share: 0.5, events: [0.5, 1, 2, 5, 20]}
      - {treated_share: 0.85, events: [0.5, 1, 2, 5]}
      - {treated_share: 0.15, events: [0.5, 1, 2, 5, 20]}
    columns: *intervals
    note: >-
      Each subsample is as large as it takes for its control arm to expect these labeled events.
      The target is the whole file's difference in means. At 20 events the labeled units are a sixth
      of the file's control arm, which flatters both intervals. The 0/1 interval over-covers, and
      is much wider than Wald's, with an event or two in an arm.

  criteo_scale_binary:
    title: PPI++'s intervals for conversion, in subsamples of the Criteo experiment
    extension: true
    studies: [criteo_scale]
    fixed: {pi_l: 0.2}
    rows:
      - {n: [10000, 30000, 100000, 300000, 1000000, 3000000, 13979592]}
    columns: *intervals
    note: >-
      The target is the whole file's difference in means, so both intervals tend to over-cover in
      the largest subsamples.

figures:
  rare_funnel:
    module: rare_outcomes
    extension: true
    studies: [rare_funnel]
    caption: >-
      Wald's interval and the 0/1 interval around the same PPI++ estimate, on a simulated funnel at
      Criteo's rates with 20% of units labeled. Bars span ±1.96 Monte Carlo standard errors.
  rare_hillstrom:
    like: rare_funnel
    studies: [rare_hillstrom]
    caption: >-
      The same two intervals in subsamples of the Hillstrom experiment, with 20% of units labeled.
      The target is the whole file's difference in means. Bars span ±1.96 Monte Carlo standard
      errors.
