# Each figure is drawn by scripts/replication/exhibits/figures/<name>.py from the summaries of its studies.
figures:
  timeline:
    number: 1
    studies: []
    caption: >-
      Why only some users have an outcome. Each bar is one cohort's two-week outcome window. At the
      review, early cohorts are labeled, later ones show only the surrogate, and the last have not
      arrived.
  hero:
    number: 2
    studies: [dgp1, dgp2, dgp4]
    caption: >-
      What trusting a surrogate gains and risks, at n = 10,000. A and D: RMSE and efficiency
      relative to labeled-only when the surrogate is valid (DGP 1). B and C: coverage of the 95%
      interval with 20% of units labeled, as part of the effect bypasses the surrogate (DGP 2) and
      as the slope drifts away from the historical fit (DGP 4). Bars span ±1.96 Monte Carlo
      standard errors.
  coverage:
    number: 3
    studies: [dgp1, dgp2, dgp3, dgp4, dgp5, dgp7, dgp8, dgp9, dgp10, dgp11]
    caption: >-
      Coverage of the 95% interval for six methods in eleven configurations, with 20% of units
      labeled unless the column says otherwise. An asterisk marks a rate more than 1.96 Monte Carlo
      standard errors from 0.95, and n/a a method that the configuration does not run.
  frontier:
    number: 4
    studies: [frontier]
    caption: >-
      Efficiency against robustness, one point per method. Relative efficiency is averaged over two
      designs with a valid surrogate (DGPs 1 and 5), and coverage over four that break it (DGPs 2,
      3, 4 and 9). Bars span ±1.96 Monte Carlo standard errors, given one library of past
      experiments for the composite proxy.
  detection_damage:
    number: 5
    studies: [detection_damage, edges]
    caption: >-
      A violation harms the surrogate index before the diagnostic can see it (DGP 2, 20% of units
      labeled). The grey band starts where the index's coverage drops under 90%, read from the
      refined grid (open diamonds), and ends where the diagnostic's power at level 0.05 passes 50%.
      The ribbon and bars span ±2 Monte Carlo standard errors.
  decisions:
    number: 6
    studies: [dgp2, dgp6]
    caption: >-
      The quality of launch decisions with 20% of units labeled. A: how often the decision is right
      as the direct effect grows (DGP 2). B: regret summed over a portfolio of 200 experiments
      (DGP 6), where the composite proxy has no past experiments and equals the surrogate index.
      Bars span ±1.96 Monte Carlo standard errors.
  criteo_scale:
    number: 7
    studies: [criteo_scale]
    caption: >-
      Coverage and detection as subsamples of the Criteo experiment grow to the whole file, with 20%
      of units labeled. The target is the whole file's difference in means. Ribbons are 95% Wilson
      intervals for the Monte Carlo error of each rate, and the dotted line is 0.95. The 0/1
      interval for PPI++ is our extension, not the paper's.
  minimax:
    number: A1
    studies: [minimax]
    caption: >-
      How much MSE the hybrid gives up against the better of its two parts, at the worst direct
      effect, near the constant that makes this least (DGP 2, 20% of units labeled). The paper
      labels the two noise levels R² = 0.56 and 0.25.
  limit_risk:
    number: A2
    studies: [limit_experiment]
    caption: >-
      Risk in the limit experiment, at the covariance simulated in DGP 2 with 20% of units labeled.
      A larger constant gains under valid surrogacy and pays at moderate violations. Stars are
      simulations at n = 10,000, with ±1.96 Monte Carlo standard errors.
  nested_loop:
    extension: true
    studies: [dgp1, dgp2, dgp3, dgp4, dgp5, dgp6, mixed_portfolio, dgp7, dgp8, dgp9, dgp10, dgp11, repeats]
    caption: >-
      All the paper's scenarios side by side, as a nested-loop plot. Each step is one scenario, and
      the rows below show how its parameters rise and fall within a study. Relative efficiency is the RMSE of
      labeled-only over the method's. Bands span ±1.96 Monte Carlo standard errors. A gap is a method
      that a scenario does not run, or a portfolio, which scores decisions and has no intervals.
  zip:
    extension: true
    studies: [dgp1, dgp2]
    at: [{dgp: 1, pi_l: 0.2}, {dgp: 2, rho: 0.4, pi_l: 0.2}]
    caption: >-
      Every replication's interval, ranked by how many standard errors its estimate lies from the
      truth. Those in orange miss it, and should begin at the dotted line. Above, the surrogate is
      valid (DGP 1). Below, 40% of the effect bypasses it (DGP 2). Each title gives the coverage,
      ±1.96 Monte Carlo standard errors.
