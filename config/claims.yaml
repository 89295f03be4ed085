# The paper's main claims, each with the checks on our results that decide it in the report.
# scripts/replication/exhibits/report/claims.py describes the keys. The paper calls a coverage under 0.9 damage
# and a rejection rate over 0.5 detection. The other bounds are ours: 2 for "far more efficient",
# and 0.93 for a coverage that holds, which is four Monte Carlo errors under 0.95 at R = 2,000.
claims:
  efficiency:
    text: With a valid surrogate, SI and the composite proxy are far more efficient than PPI++ and labeled-only.
    fixed: {dgp: 1, pi_l: 0.2}
    checks:
      - {study: dgp1, metric: re, at: {method: [si, cp]}, above: 2}
      - {study: dgp1, metric: re, at: {method: ppi}, below: 2}
  robustness:
    text: Under a violation SI's coverage collapses, while that of PPI++ holds.
    fixed: {dgp: 2, pi_l: 0.2}
    checks:
      - {study: dgp2, metric: coverage, at: {method: si, rho: [0.2, 0.4, 0.8]}, below: 0.9}
      - {study: dgp2, metric: coverage, at: {method: ppi, rho: [0.2, 0.4, 0.8]}, above: 0.93}
  band:
    text: Some violations do damage yet go undetected. A larger sample moves this band and does not close it.
    fixed: {scale: rho, grid: paired, interp: linear, cov_thr: 0.9, power_thr: 0.5, alpha: 0.05}
    checks:
      - {study: edges, metric: band_width_lo, heading: Lower 95% limit of the band's width, at: {n: [10000, 100000]}, above: 0}
      - {study: edges, metric: damage_edge, at: {n: 100000}, below: {n: 10000}}
      - {study: edges, metric: detection_edge, at: {n: 100000}, below: {n: 10000}}
  drift:
    text: An effect that drifts over enrollment breaks every method.
    fixed: {dgp: 11, labeling: enrollment, d: 0, g_e: 0.2}
    checks:
      - {study: dgp11, metric: coverage, at: {method: [lo, si, ppi, aipw]}, below: 0.9}
  regret:
    text: Surrogate methods cut the regret of a portfolio of launches.
    fixed: {dgp: 6, k: 200, pi_l: 0.2}
    checks:
      - {study: dgp6, metric: regret, at: {method: [ns, si, ppi]}, below: {method: lo}}
  overlap:
    text: The overlap correction restores the coverage that the plug-in variance loses.
    fixed: {dgp: 1, pi_l: 0.8}
    checks:
      - {study: coverage_correction, metric: coverage, at: {method: ppi_plugin_all}, below: 0.93}
      - {study: coverage_correction, metric: coverage, at: {method: ppi_plugin_lambda_clipped}, above: 0.93}
  hybrid:
    text: The hard switch undercovers, while the hybrid hedges.
    fixed: {dgp: 2, pi_l: 0.2}
    checks:
      - {study: hybrid_canonical, metric: coverage, at: {method: hard_switch, rho: [0.2, 0.4]}, below: 0.9}
      - {study: hybrid_canonical, metric: coverage, at: {method: hybrid, rho: [0.2, 0.4]}, above: 0.9}
      - {study: hybrid_canonical, metric: rmse, at: {method: hybrid, rho: 0}, below: {method: ppi}}
  hillstrom:
    text: On the Hillstrom experiment SI is damaged, but rarely flagged.
    fixed: {pi_l: 0.2}
    checks:
      - {study: hillstrom, metric: coverage, at: {method: si}, below: 0.9}
      - {study: hillstrom, metric: rejection, heading: Rejection rate, at: {alpha: [0.05, 0.1]}, below: 0.5}
  criteo:
    text: On the Criteo experiment the violation is detected at scale, and PPI++ undercovers where outcomes are rare.
    checks:
      - {study: criteo_scale, metric: rejection, heading: Rejection rate, at: {n: 3000000}, above: 0.5}
      - {study: criteo_scale, metric: coverage, at: {method: ppi, n: 30000}, below: 0.9}
