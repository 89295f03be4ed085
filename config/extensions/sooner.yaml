# How much sooner partial histories decide: two real data sets, and the paper's calendar.
studies:
  accruing:
    stream: accruing
    common: [t, course]
    replications: 400
    cost: 6
    methods: [lo, si, ppi, staged]
    grid:
      - {dgp: accruing, course: [steady, fades, reverses, drifts], t: [2.5, 3, 3.5, 4, 5, 6]}

derived:
  weeks_saved:
    module: equal_width
    studies: [accruing]
    shards: true
    options: {methods: [si, ppi, staged]}
  pennsylvania:
    module: pennsylvania
    dataset: pennsylvania
    options: {treated: [4, 6], weeks: [4, 8, 12, 16, 20, 24, 27], first_review: "1989-05-07"}
  cdnow:
    module: cdnow
    dataset: cdnow
    options:
      weeks: [1, 2, 3, 4, 5, 6, 7, 8]
      reviews: ["1997-03-05", "1997-03-12", "1997-04-09"]
      replications: 2000

tables:
  pennsylvania:
    title: Weeks on benefit in the Pennsylvania experiment, as known on each date
    extension: true
    studies: [pennsylvania]
    rows:
      - date: ["1989-05-07", "1989-06-04", "1989-07-30", "1989-09-24", "1989-11-19", "1990-01-14"]
    columns:
      - labeled_share
      - {method: [lo, staged], metric: [estimate, se]}
      - {method: staged, metric: ess, heading: Precision over labeled-only}
    note: >-
      Arms 4 and 6 against the control, on the first spell's weeks up to 27. The staged estimator
      sees each spell every four weeks. Precision is one over the estimated variance. The treated
      share falls late in June 1989, which neither estimate here allows for.

  cdnow:
    title: Eight weeks' spend at CDNOW under random arms, in dollars
    extension: true
    studies: [cdnow]
    rows: [{date: ["1997-03-05", "1997-03-12", "1997-04-09"]}]
    columns:
      - labeled_share
      - {method: [lo, staged], metric: [rmse, coverage]}
      - {method: staged, metric: ess, heading: Precision over labeled-only, mcse: true}
    note: >-
      A customer enrolls at the first purchase, and a fair coin deals the arms, so the true effect
      is zero. The staged estimator sees the spend every week. Precision is one over the MSE.

  accruing:
    title: The paper's calendar, with an outcome that accrues over its two weeks
    extension: true
    studies: [accruing, weeks_saved]
    rows: [{course: [steady, fades, reverses, drifts], t: [2.5, 3, 4]}]
    columns:
      - {method: [si, ppi, staged], metric: weeks_saved}
      - {method: [lo, si, ppi, staged, ...], metric: coverage}
    note: >-
      Weeks saved are those until labeled-only's interval is as narrow, or until week 6 if it never
      is. They are worth nothing where the interval fails to cover. The surrogate is the first two
      days' total, and the staged estimator sees the total every two days. The target is the effect
      on all who will have enrolled.

figures:
  pennsylvania:
    extension: true
    studies: [pennsylvania]
    caption: >-
      The Pennsylvania experiment replayed on its real enrollment dates, with each week's 95%
      interval for a single look. Both estimates end at the full-data answer.
  cdnow:
    extension: true
    studies: [cdnow]
    caption: >-
      Eight weeks' spend at CDNOW under random arms. Bars span ±1.96 Monte Carlo standard errors.
  accruing:
    extension: true
    studies: [accruing]
    caption: >-
      An outcome that accrues over two weeks, at n = 10,000. The surrogate index is the narrowest,
      and fails once the effect changes with age. Under drift all fail until the outcomes are in.
