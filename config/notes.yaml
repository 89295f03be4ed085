# Causes of differences that hold at every seed, by the id in data/published.csv or a glob of ids.
# Any other difference gets its note from fresh draws.
notes:
  hillstrom_descriptive/arm=treated/visit_rate: >-
    A misprint: 7,132 of 42,694 treated customers visit, a rate of 0.167049, which rounds to 0.1670.
  appendix_dgp9/pi_l=0.05/mean_se_d: >-
    We take the SE of D wholly from the joint sandwich, as the paper's text does. The original
    computation puts the exact PPI++ variance in place of the sandwich's, which makes it about 1%
    larger here.
  power_curves/*n=1000;pi_l=0.05;*/rejection*: >-
    We take the SE of D wholly from the joint sandwich. The original computation puts the exact
    PPI++ variance in place of the sandwich's, and with only 50 labels that makes it reject less.
  cross_ppi/dgp=2;rho=0.2/*ppi/re: &efficiency >-
    For PPI++'s RE in this design, the paper's Table 6 prints 1.38, from four times the replications
    behind this cell's 1.481. Ours for Table 6 is 1.39 at the default seed. Cross-PPI shares PPI++'s
    draws, and the effective sample size is the square of RE.
  cross_ppi/dgp=2;rho=0.2/*ppi/ess: *efficiency
