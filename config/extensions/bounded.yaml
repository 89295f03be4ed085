# The shortest mix of SI and PPI++ that covers under a stated bound on SI's bias.
studies:
  # The bounds are DGP 2's direct effects at rho = 0, 0.1, 0.2 and 0.3.
  bounded_width:
    stream: bounded
    replications: 2000
    methods: [ppi, bounded]
    variants: {bound: [0, 0.0167, 0.0375, 0.064]}
    grid: [{dgp: 1}]
  # Here the direct effect, theta, and the bounds are in standard errors of D.
  bounded_coverage:
    stream: bounded
    replications: 4000
    methods: [si, ppi, hybrid, hard_switch, bounded, diagnostic]
    variants: {bound: [0.5, 1, 2]}
    grid:
      - {dgp: local, theta: [0, 0.5, 1, 1.5, 2, 3, 4]}
      - {dgp: local, n: 100000, theta: [0, 0.5, 1, 2, 4], replications: 2000}

tables:
  bounded_width:
    title: What a bound on the direct effect buys when the surrogate is valid (DGP 1)
    extension: true
    studies: [bounded_width]
    fixed: {method: bounded, pi_l: 0.2}
    rows: [{bound: [0, 0.0167, 0.0375, 0.064]}]
    columns: [width_vs_ppi, mean_weight, {metric: coverage, mcse: true}]
    note: >-
      The effect is 0.15. The interval allows for a bias as large as the bound, so it over-covers
      where there is none.

  bounded_coverage:
    title: Coverage of the bounded mix, up to its bound and past it
    extension: true
    studies: [bounded_coverage]
    fixed: {pi_l: 0.2}
    blocks:
      - title: By the direct effect
        fixed: {metric: coverage}
        rows:
          - {n: 10000, theta: [0, 0.5, 1, 1.5, 2, 3, 4]}
          - {n: 100000, theta: [0, 0.5, 1, 2, 4]}
        columns:
          - {method: [si, hard_switch, hybrid, ppi]}
          - {method: bounded, at: {bound: [0.5, 1, 2]}}
      - title: Width
        fixed: {theta: 0, method: bounded}
        rows: [{n: [10000, 100000]}]
        columns: [{at: {bound: [0.5, 1, 2]}, metric: width_vs_ppi}]
    labels: {bounded: mix}
    note: >-
      The direct effect θ and the bounds are in standard errors of D, 0.0447 at n = 10,000 and
      0.0141 at 100,000. The detection-damage band runs from about θ = 0.35 to 2. The mix fails
      where θ exceeds its bound: its weight ignores the diagnostic, so its coverage falls towards
      zero, whereas the hybrid and the hard switch recover.

figures:
  bounded:
    extension: true
    studies: [bounded_coverage]
    caption: >-
      Coverage as the direct effect grows, with 20% of units labeled. The bound B is in the same
      units as the direct effect, and a mix's line turns dotted past it. The grey band is where the
      surrogate index covers under 90% and the diagnostic's power is under 50%. Bars span ±1.96
      Monte Carlo standard errors.
