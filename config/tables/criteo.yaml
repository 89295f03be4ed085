# Only titles name the data, so that a table `like` one of these suits any other funnel.
tables:
  criteo_descriptive:
    title: Visits and conversions in the Criteo experiment
    studies: [criteo_descriptive]
    fixed: {campaign: all}
    rows:
      - {arm: [control, treated, diff, both]}
    columns: [count, visit_rate, conversion_rate, conversion_given_visit, conversion_given_no_visit]

  criteo_logit:
    title: Logistic regression of conversion on treatment, among Criteo's visitors
    studies: [criteo_logit]
    rows:
      - {metric: [visitors, coef, coef_se, coef_p, odds_ratio, ame, ame_se, ame_p]}
    columns: [{heading: Value}]
    formats: {coef_p: ".2g", ame_p: ".2g"}

  criteo_full:
    title: The whole Criteo experiment with most outcomes masked
    number: A21
    studies: [criteo_full]
    blocks:
      - title: Estimators
        rows:
          - {pi_l: [0.05, 0.2], method: [lo, si, ppi, ...]}
        columns: [{metric: bias, mcse: true}, rel_bias, rmse, coverage, re]
      - title: Diagnostic
        rows:
          - {pi_l: [0.05, 0.2]}
        columns:
          - {at: {alpha: 0.05}, metric: rejection}
          - {metric: mean_t, heading: Mean statistic, mcse: true}
    formats: {bias: "+.6f", rmse: ".6f", mean_t: ".2f"}
    dash_re_above: 0.1
    note: >-
      The target is the difference in means with no outcome masked. The labeled units are part of
      it, so labeled-only and PPI++ tend to cover it more often than 95%.

  criteo_scale:
    title: Coverage and detection in subsamples of the Criteo experiment
    number: 12
    studies: [criteo_scale]
    fixed: {pi_l: 0.2}
    rows:
      - {n: [10000, 30000, 100000, 300000, 1000000, 3000000, 13979592]}
    columns:
      - {method: [si, ppi], metric: coverage}
      - {at: {alpha: 0.05}, metric: rejection}
      - {method: si, metric: rel_bias, mcse: true}
    note: >-
      Every replication draws a new subsample without replacement. The target is the difference in
      means over all rows, with no outcome masked.
