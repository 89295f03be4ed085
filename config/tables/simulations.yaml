# A table is a selection from the summary; scripts/replication/exhibits/declaration.py describes the keys.
# Its name routes published numbers to it: those of that table, and prose with that `study`.
tables:
  dgp1:
    title: A valid surrogate, by labeled share (DGP 1)
    number: 4
    studies: [dgp1]
    rows:
      - {pi_l: [0.05, 0.2, 0.5], method: &methods [lo, ns, si, ppi, cp, aipw, ...]}
    columns: [bias, rmse, coverage, re, cdr]
    dash_re_for: [ns]
    dash_re_above: 0.1

  dgp2:
    title: A growing share of the effect bypasses the surrogate (DGP 2)
    number: 6
    studies: [dgp2]
    fixed: {pi_l: 0.2}
    rows:
      - {rho: [0, 0.2, 0.4, 0.6, 0.8], method: *methods}
    columns: &accuracy [bias, rmse, coverage, re]
    dash_re_for: [ns]
    dash_re_above: 0.1

  enrollment:
    title: Only the earliest units have labels, and the population drifts (DGP 11)
    number: 7
    studies: [dgp11]
    fixed: {pi_l: 0.2}
    rows:
      - {labeling: enrollment, d: [0, 2], g_e: 0, method: [lo, si, ppi, aipw, ...]}
      - {labeling: [mcar, enrollment], d: 0, g_e: 0.2, method: [lo, si, ppi, aipw, ...]}
    columns: [bias, rel_bias, coverage, re]
    formats: {bias: "+.4f"}
    note: Where labeled-only is biased, RE measures against that biased baseline.

  portfolio:
    title: Regret of launch decisions over a portfolio of experiments (DGP 6)
    number: 8
    studies: [dgp6]
    fixed: {k: 200, pi_l: 0.2}
    rows:
      - {method: *methods}
    columns: &regret [{metric: regret, mcse: true}, {metric: rel_regret, mcse: true}]
    labels: &fallback {cp: CP (SI fallback)}
    note: A portfolio has no library of past experiments, so CP equals SI.

  mixed_portfolio:
    title: Regret when the surrogate is valid in only some experiments (DGP 6)
    studies: [mixed_portfolio]
    rows:
      - {method: [lo, ns, si, ppi, ...]}
    columns: *regret

  ppi_ablation:
    title: PPI++ with other rules for its weight and its variance
    number: A16
    studies: [dgp1, dgp2, dgp9, dgp11]
    columns: [rmse, coverage, re, width]
    blocks:
      - title: Random labels
        rows:
          - dgp: 1
            pi_l: [0.05, 0.2, 0.5]
            method: &ablations [ppi, ppi_plugin_lambda, ppi_plugin_var, ppi_clipped, ppi_per_arm]
          - {dgp: 2, rho: 0.2, pi_l: 0.2, method: *ablations}
          - {dgp: 9, pi_l: 0.05, method: [ppi, ppi_clipped]}
      - title: The earliest units labeled
        fixed: {dgp: 11, labeling: enrollment, pi_l: 0.2}
        rows:
          - {d: [1, 2], g_e: 0, method: [ppi, ppi_plugin_lambda, ppi_plugin_all]}
          - {d: 0, g_e: 0.2, method: [ppi, ppi_plugin_lambda, ppi_plugin_all]}
    formats: {rmse: ".4f", re: ".3f", width: ".4f"}
    note: The methods of a scenario share their draws and their fitted index.

  appendix_dgp4:
    title: An index fitted on history that has gone stale (DGP 4)
    number: A23
    studies: [dgp4]
    fixed: {pi_l: 0.2}
    rows:
      - {delta_beta: [0, 0.1, 0.2, 0.4], method: *methods}
    columns: *accuracy

  appendix_dgp10:
    title: A curved outcome together with a direct effect (DGP 10)
    number: A24
    studies: [dgp10]
    fixed: {pi_l: 0.2}
    rows:
      - {rho: [0, 0.2, 0.4], method: *methods}
    columns: [bias, rel_bias, rmse, coverage, re]

  appendix_dgp7:
    title: Several surrogates (DGP 7)
    number: A25
    studies: [dgp7]
    rows:
      - {pi_l: [0.05, 0.2, 0.5], method: [lo, si, ppi, cp, ...]}
    columns: *accuracy

  appendix_dgp8:
    title: An outcome that is curved in the surrogate (DGP 8)
    number: A26
    studies: [dgp8]
    rows:
      - {pi_l: [0.05, 0.2, 0.5], method: [lo, si, ppi, aipw, ...]}
    columns: *accuracy

  appendix_dgp9:
    title: The surrogate and the outcome move in opposite directions (DGP 9)
    number: A27
    studies: [dgp9]
    rows:
      - {pi_l: [0.05, 0.2, 0.5]}
    blocks:
      - title: Estimators
        rows:
          - {pi_l: [0.05, 0.2, 0.5], method: [lo, ns, si, ppi, cp, aipw, ppi_clipped, ...]}
        columns: *accuracy
      - title: Diagnostic
        fixed: {alpha: 0.05}
        columns: [mean_d, mean_se_d, rejection]
      - title: Hybrid
        fixed: {method: hybrid}
        columns: [mean_estimate, mean_weight, bias, rmse, coverage]
