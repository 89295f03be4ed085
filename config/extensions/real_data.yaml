# Outcomes that the paper's data lack: later retention, earnings years on, and revenue.
# Each pair of bounds is set in hindsight, one under the surrogate index's bias and one over it.
studies:
  cookie_cats:
    kind: masking
    dataset: cookie_cats
    stream: cookie_cats
    replications: 1000
    cost: 5
    methods: [lo, ns, si, ppi, ppi_binary, aipw, hybrid, hard_switch, bounded, diagnostic]
    variants: {bound: [0.005, 0.01]}
    grid:
      - {pi_l: [0.05, 0.2]}
  job_corps: &with_covariates
    kind: masking
    replications: 1000
    dataset: job_corps
    stream: job_corps
    cost: 2
    methods: [lo, ns, si, ppi, ppi_cuped, aipw, hybrid, hard_switch, bounded, diagnostic]
    variants: {bound: [10, 30]}
    grid:
      - {pi_l: [0.05, 0.2]}
  hillstrom_spend:
    <<: *with_covariates
    dataset: hillstrom_spend
    stream: hillstrom_spend
    cost: 10
    variants: {bound: [0.1, 0.3]}
    grid:
      - {pi_l: [0.05, 0.2]}
      - {pi_l: 0.2, n: [2000, 5000], replications: 2000}

tables:
  cookie_cats:
    title: Day-7 retention in the Cookie Cats experiment, from day-1 retention
    extension: true
    studies: [cookie_cats]
    blocks:
      - title: Estimators
        rows:
          - {method: [lo, ns, si, ppi, ppi_binary, aipw, hybrid, hard_switch, ...]}
          - {method: bounded, bound: [0.005, 0.01]}
        columns: &scores
          - {at: {pi_l: [0.05, 0.2]}, metric: [bias, rmse, coverage]}
      - &diagnostic
        title: Diagnostic
        fixed: {alpha: 0.05}
        rows: [{pi_l: [0.05, 0.2]}]
        columns: [{metric: rejection, mcse: true}]
    formats: {bias: "+.4f", rmse: ".4f"}
    note: >-
      The target is the difference in means with no outcome masked. The labeled units are part of
      it, so valid intervals over-cover. The surrogate index misses most of the effect and fails to
      cover, and the diagnostic usually misses that. The bounds are set in hindsight, one under
      the index's bias and one over it.

  job_corps:
    title: Year-4 weekly earnings in the Job Corps study, from fourth-quarter earnings, in dollars
    extension: true
    studies: [job_corps]
    blocks:
      - title: Estimators
        rows:
          - &adjusting {method: [lo, ns, si, ppi, ppi_cuped, aipw, hybrid, hard_switch, ...]}
          - {method: bounded, bound: [10, 30]}
        columns: *scores
      - *diagnostic
    formats: {bias: "+.1f", rmse: ".1f"}
    note: >-
      The target is the unweighted difference in means with no outcome masked, but for PPI++ with
      CUPED it is that method's own full-data estimate. The labeled units are part of the target,
      so valid intervals over-cover. Training lowers early earnings and raises later ones, so the
      surrogate index has the wrong sign. The covariates are weak, and adjusting for them gains
      nothing. The bounds are set in hindsight, one under the index's bias and one over it.

  hillstrom_spend:
    title: Spend in the Hillstrom experiment, from visits, in dollars
    extension: true
    studies: [hillstrom_spend]
    rows:
      - *adjusting
      - {method: bounded, bound: [0.1, 0.3]}
    blocks:
      - {title: All units, columns: *scores}
      - title: Subsamples
        fixed: {pi_l: 0.2}
        columns:
          - {at: {n: [2000, 5000]}, metric: [bias, rmse, coverage]}
      - *diagnostic
    note: >-
      The target is the difference in means with no outcome masked, but for PPI++ with CUPED it is
      that method's own full-data estimate. 99% of customers spend nothing. With 2,000 units, or
      about four labeled buyers, every interval under-covers, even the mix whose bound holds.
      PPI++ gains next to nothing on labeled-only, and adjusting for the covariates adds up to 3%
      to its RMSE. The bounds are set in hindsight, one under the index's bias and
      one over it.

figures:
  cookie_cats:
    module: masked
    extension: true
    studies: [cookie_cats]
    caption: >-
      Day-7 retention in the Cookie Cats experiment, with most outcomes masked. A low RMSE is no
      gain where the interval fails to cover. Bars span ±1.96 Monte Carlo standard errors.
  job_corps:
    like: cookie_cats
    studies: [job_corps]
    caption: >-
      Year-4 earnings in the Job Corps study, with most outcomes masked. The effect on the surrogate
      has the opposite sign. Bars span ±1.96 Monte Carlo standard errors.
  hillstrom_spend:
    like: cookie_cats
    studies: [hillstrom_spend]
    caption: >-
      Spend in the Hillstrom experiment, with most outcomes masked. 99% of customers spend nothing.
      A low RMSE is no gain where the interval fails to cover. Bars span ±1.96 Monte Carlo standard
      errors.
