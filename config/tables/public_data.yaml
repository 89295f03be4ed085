tables:
  hillstrom_descriptive:
    title: Visits and conversions in the Hillstrom experiment
    number: 10
    studies: [hillstrom_descriptive]
    fixed: {campaign: all}
    rows:
      - {arm: [control, treated, diff, both]}
    columns: [count, visit_rate, conversion_rate, conversion_given_visit, conversion_given_no_visit]

  hillstrom_logit:
    title: Logistic regression of conversion on treatment, among Hillstrom's visitors
    studies: [hillstrom_logit]
    rows:
      - {metric: [visitors, coef, coef_se, coef_p, odds_ratio, ame, ame_se, ame_p]}
    columns: [{heading: Value}]

  hillstrom:
    title: The Hillstrom experiment with most outcomes masked
    number: 11
    studies: [hillstrom]
    fixed: {pi_l: 0.2}
    rows:
      - {method: [lo, ns, si, ppi, cp, hybrid, ...]}
    columns: [{metric: bias, mcse: true}, abs_rel_bias, {metric: coverage, mcse: true}, re]
    formats: &small {bias: "+.5f", rmse: ".5f"}
    labels: &fallback {cp: CP (SI fallback)}
    dash_re_above: 0.1
    note: >-
      The target is the difference in means with no outcome masked.
      There is no library of past experiments, so CP equals SI.

  hillstrom_hybrid:
    title: The hybrid on the Hillstrom experiment, by labeled share
    number: A22
    studies: [hillstrom]
    fixed: {method: hybrid}
    rows:
      - {pi_l: [0.05, 0.1, 0.2, 0.5]}
    columns:
      - {metric: bias, mcse: true}
      - abs_rel_bias
      - rmse
      - {metric: coverage, mcse: true}
      - mean_weight
      - {method: "", metric: rejection}
    formats: *small

  lalonde:
    title: The LaLonde experiment with outcomes masked, in dollars
    studies: [lalonde, lalonde_descriptive]
    blocks:
      - title: Estimators
        studies: [lalonde]
        rows:
          - {pi_l: [0.1, 0.2, 0.5], method: [lo, ns, si, ppi, cp, hybrid, ...]}
        columns: [{metric: bias, mcse: true}, rel_bias, rmse, {metric: coverage, mcse: true}, re]
      - title: Diagnostic
        studies: [lalonde]
        fixed: {alpha: 0.05}
        rows:
          - {pi_l: [0.1, 0.2, 0.5]}
        columns: [{metric: rejection, mcse: true}]
      - title: Data
        studies: [lalonde_descriptive]
        rows:
          - {arm: [control, treated, diff, both]}
        columns: [count, mean_outcome]
    formats: {bias: "+,.0f", rmse: ",.0f"}
    labels: *fallback
    dash_re_above: 0.1
    note: >-
      The surrogate, 1975 earnings, precedes the treatment and so cannot carry its effect.
      There is no library of past experiments, so CP equals SI.
