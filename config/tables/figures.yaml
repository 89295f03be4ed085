# The numbers behind the figures and the theory, which the paper gives in prose.
tables:
  theory:
    title: The surrogate index in the population (DGP 2)
    studies: [theory]
    fixed: {dgp: 2, method: si}
    rows:
      - {metric: attenuation}
      - {metric: population_offset, rho: [0.2, 0.4, 0.6, 0.8]}
    columns: [{heading: Value}]

  heatmap:
    title: Coverage with a heterogeneous slope (DGP 3) and with few observed outcomes (DGP 5)
    studies: [dgp3, dgp5]
    rows:
      - {dgp: 3, beta_low: [0, 0.2, 0.4], pi_l: 0.1}
      - {dgp: 5, labeling: [mcar, mar], q: 0.1}
    columns: [{method: [lo, ns, si, ppi, cp, aipw, ...], metric: coverage}]

  frontier:
    title: Efficiency where the surrogate is valid against coverage where it is not
    studies: [frontier]
    rows:
      - {method: [lo, ns, si, ppi, cp, aipw, ...]}
    columns: [{metric: [mean_re, mean_coverage], mcse: true}]

  detection_damage:
    title: SI's coverage fails before the diagnostic notices (DGP 2)
    studies: [detection_damage, edges]
    blocks:
      - title: Paired run
        studies: [detection_damage]
        rows:
          - {n: [10000, 100000], rho: [0, 0.1, 0.2, 0.4]}
        fixed: {grid: paired}
        columns:
          - {method: si, metric: coverage}
          - {at: {alpha: [0.05, 0.1]}, metric: rejection}
      - title: Edges of the band, as values of ρ
        studies: [edges]
        fixed: {scale: rho, cov_thr: 0.9, power_thr: 0.5, alpha: 0.05}
        rows:
          - {n: [10000, 100000], grid: [paired, refined], interp: [linear, pchip]}
        columns: [{metric: [damage_edge, detection_edge, band_width], mcse: true}]
