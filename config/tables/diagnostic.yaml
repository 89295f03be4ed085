# When a violation of surrogacy does harm, and when the diagnostic sees it.
tables:
  power_curves:
    title: How often the diagnostic rejects (DGP 2)
    number: A5
    studies: [power_curves]
    fixed: {alpha: 0.05}
    rows:
      - {n: [1000, 10000, 100000], pi_l: [0.05, 0.2, 0.5]}
    columns: [{at: {rho: [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8]}}]
    blocks:
      - {title: Two-sided, fixed: {metric: rejection}}
      - {fixed: {metric: rejection_one_sided}}

  frontier_coverage:
    title: Coverage as the direct effect grows, at two sample sizes (DGP 2)
    number: A6
    studies: [frontier_coverage]
    fixed: {metric: coverage, pi_l: 0.2}
    rows:
      - {rho: [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6]}
    columns: [{at: {n: [10000, 100000]}, method: [si, ppi]}]

  detection_damage_sensitivity:
    title: The band's edges under other thresholds (DGP 2)
    number: A14
    studies: [edges]
    fixed: {grid: paired, interp: linear, scale: rho}
    rows:
      - {cov_thr: [0.85, 0.9, 0.95], power_thr: [0.5, 0.8], alpha: [0.05, 0.1]}
    columns: [{at: {n: [10000, 100000]}, metric: [damage_edge, detection_edge, band_width]}]
    note: >-
      At the damage edge SI's coverage falls below its threshold.
      At the detection edge the diagnostic's power rises above its own.

  edge_ci:
    title: The band's edges with 95% bootstrap limits (DGP 2)
    number: A15
    studies: [edges]
    fixed: {cov_thr: 0.9, power_thr: 0.5}
    blocks:
      - title: Damage edge
        rows:
          - scale: [rho, delta]
            grid: [paired, refined, frontier]
            interp: [linear, pchip]
        columns:
          - {at: {n: 10000}, metric: damage_edge, heading: &small "n = 10,000"}
          - {at: {n: 10000}, metric: damage_edge_lo, heading: Lower}
          - {at: {n: 10000}, metric: damage_edge_hi, heading: Upper}
          - {at: {n: 100000}, metric: damage_edge, heading: &large "n = 100,000"}
          - {at: {n: 100000}, metric: damage_edge_lo, heading: Lower}
          - {at: {n: 100000}, metric: damage_edge_hi, heading: Upper}
          - {metric: damage_edge_shrink, heading: Ratio}
          - {metric: damage_edge_shrink_lo, heading: Lower}
          - {metric: damage_edge_shrink_hi, heading: Upper}
      - title: Detection edge
        fixed: {grid: paired}
        rows:
          - {scale: [rho, delta], alpha: [0.05, 0.1], interp: [linear, pchip]}
        columns:
          - {at: {n: 10000}, metric: detection_edge, heading: *small}
          - {at: {n: 10000}, metric: detection_edge_lo, heading: Lower}
          - {at: {n: 10000}, metric: detection_edge_hi, heading: Upper}
          - {at: {n: 100000}, metric: detection_edge, heading: *large}
          - {at: {n: 100000}, metric: detection_edge_lo, heading: Lower}
          - {at: {n: 100000}, metric: detection_edge_hi, heading: Upper}
          - {metric: detection_edge_shrink, heading: Ratio}
          - {metric: detection_edge_shrink_lo, heading: Lower}
          - {metric: detection_edge_shrink_hi, heading: Upper}
      - title: Band width
        rows:
          - scale: [rho, delta]
            alpha: [0.05, 0.1]
            grid: [paired, refined]
            interp: [linear, pchip]
        columns:
          - {at: {n: 10000}, metric: band_width, heading: *small}
          - {at: {n: 10000}, metric: band_width_lo, heading: Lower}
          - {at: {n: 10000}, metric: band_width_hi, heading: Upper}
          - {at: {n: 100000}, metric: band_width, heading: *large}
          - {at: {n: 100000}, metric: band_width_lo, heading: Lower}
          - {at: {n: 100000}, metric: band_width_hi, heading: Upper}
          - {metric: band_width_shrink, heading: Ratio}
          - {metric: band_width_shrink_lo, heading: Lower}
          - {metric: band_width_shrink_hi, heading: Upper}
    note: >-
      The ratio is the value at n = 10,000 over that at n = 100,000.
      It is infinite where the edge at the larger n is zero.

  misspecified_index:
    title: The diagnostic when the surrogate is valid but the index is wrongly linear (DGP 8)
    studies: [misspecified_index]
    rows:
      - {pi_l: [0.05, 0.2, 0.5]}
    columns:
      - {method: si, metric: [rel_bias, coverage]}
      - {method: ppi, metric: coverage}
      - {at: {alpha: [0.05, 0.1]}, metric: [rejection, rejection_one_sided]}
