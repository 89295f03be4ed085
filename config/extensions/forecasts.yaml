# Forecasts before anything has matured: the paper's portfolio, and a real record of trials.
derived:
  forecasts:
    module: forecasts
    options:
      replications: 150
      past: &lengths [5, 10, 20, 40]
      new: 10
      # The range of the share of an early effect that lasts, in past and in new experiments.
      courses:
        lasts: {past: [1, 1], new: [1, 1]}
        fades: {past: [0, 0.5], new: [0, 0.5]}
        reverses: {past: [-1, -0.5], new: [-1, -0.5]}
        unlike: {past: [1, 1], new: [-1, -0.5]}
  colorectal:
    module: colorectal
    dataset: colorectal
    options: {years: 1.5, large_arm: 20, rarer: 10}

tables:
  forecasts:
    title: Forecasts from the surrogate alone, by the number of past experiments
    extension: true
    studies: [forecasts]
    rows: [{course: [lasts, fades, reverses, unlike], past: *lengths}]
    blocks:
      - title: The 95% interval
        columns:
          - {method: &methods [si, cp, forecast], metric: covered, mcse: true}
          - {method: *methods, metric: width_vs_finished, mcse: true}
      - title: Intervals that leave out zero, as a share of all new experiments
        columns:
          - {method: *methods, metric: right_calls, mcse: true}
          - {method: *methods, metric: wrong_calls, mcse: true}
    note: >-
      Experiments come from DGP 6, so half have no effect. A direct effect leaves 0 to 50% of an
      effect that fades, and −50% to −100% of one that reverses. Each replication forecasts ten new
      experiments from one record. All methods get the same past experiments, and adjust for the
      covariate. SI and the composite proxy take their weights as known. A call is wrong if the true
      effect is zero or has the other sign.

  colorectal:
    title: Being alive at 18 months in colorectal cancer trials, forecast from tumour response
    extension: true
    studies: [colorectal]
    formats: {estimate: "+.3f"}
    blocks:
      - title: The track record
        rows: [{sample: [followed, kaplan_meier, large_trials]}]
        columns:
          - trials
          - {method: lo, metric: gains, heading: Gains when finished}
          - {method: si, metric: gains, heading: Gains called by SI}
          - {method: forecast, metric: gains, heading: Gains forecast}
          - {method: forecast, metric: trials_in_range, heading: Finished in the predicted range}
          - {method: forecast, metric: slope, heading: Slope}
          - {method: forecast, metric: slope_lower, heading: From}
          - {method: forecast, metric: slope_upper, heading: To}
      - title: Each trial, forecast from the other 25
        fixed: {sample: followed}
        rows:
          - trial: [1, 2, 3, 4, 5, 7, 8, 11, 12, 13, 14, 15, 16]
          - trial: [22, 23, 24, 25, 31, 32, 33, 34, 35, 36, 37, 38, 39]
        columns:
          - patients
          - {method: lo, metric: estimate, heading: Finished}
          - {method: lo, metric: lower, heading: From}
          - {method: lo, metric: upper, heading: To}
          - {method: si, metric: estimate, heading: SI}
          - {method: si, metric: lower, heading: From}
          - {method: si, metric: upper, heading: To}
          - {method: forecast, metric: estimate, heading: Forecast}
          - {method: forecast, metric: lower, heading: From}
          - {method: forecast, metric: upper, heading: To}
    note: >-
      Effects are differences in the share alive, with 95% intervals. A gain is an interval above
      zero. The slope is that of the true final effect on the true effect on the index, which is
      fitted within the arms of all the trials. Leaving out the 210 patients who were censored
      before 18 months understates survival, and assumes that it does so alike in both arms.
      Kaplan-Meier assumes that they fared like those in their arm who had lived as long. The large
      trials have at least 20 patients in each arm, and 10 with each outcome, as learn requires.

figures:
  forecasts:
    extension: true
    studies: [forecasts]
    caption: >-
      Forecasts of a new experiment in which nothing has matured, on the paper's portfolio (DGP 6).
      In the first three columns the new experiment is of the same kind as the past ones. In the
      last it is not, which no method can see. Half of the experiments have no effect. The width
      of the 95% interval is over that of the same experiment once it has finished. Bars span ±1.96
      Monte Carlo standard errors.
