# The cause of each difference from the paper, by the id in data/published.csv or a glob of ids.
notes:
  hillstrom_descriptive/arm=treated/visit_rate: >-
    A misprint: 7,132 of 42,694 treated customers visit, a rate of 0.167049, which rounds to 0.1670.
  appendix_dgp9/pi_l=0.05/mean_se_d: >-
    We take the SE of D wholly from the joint sandwich, as the paper's text does. The original
    computation puts the exact PPI++ variance in place of the sandwich's. On our 500 draws at seed
    42 that swap moves the mean SE from 0.0889 to 0.0900, the published value.
  power_curves/rho=0.8;n=1000;pi_l=0.05;alpha=0.05/rejection: >-
    We take the SE of D wholly from the joint sandwich. The original computation puts the exact
    PPI++ variance in place of the sandwich's, which matters with only 50 labels. On our 500 draws
    at seed 42 that swap lowers the rate from 0.620 to 0.546, and on 2,500 further draws from 0.590
    to 0.508.
  cross_ppi/dgp=2;rho=0.2/*ppi/re: &efficiency >-
    Chance, in opposite directions. PPI++'s RE in this design is 1.385 in closed form. Our 500 draws
    at seed 42 give 1.254, about three standard errors below it, and the published 1.481 is about
    two above. The next 2,000 draws of the same stream give 1.363 (SE 0.021), and our run for
    Table 6 gives 1.392 (SE 0.023). Cross-PPI shares these draws, and the effective sample size is
    the square of RE.
  cross_ppi/dgp=2;rho=0.2/*ppi/ess: *efficiency
  cross_ppi/dgp=2;rho=0.4/*ppi/bias: >-
    Chance, in opposite directions around a true bias of zero. Our 500 draws at seed 42 give PPI++
    a bias of +0.0071 (SE 0.0022), and even labeled-only, which is unbiased, +0.0063. The next 2,000
    draws of the same stream give −0.0003 (SE 0.0011), and our run for Table 6 gives +0.0007
    (SE 0.0011). Cross-PPI shares these draws.
  edge_ci/n=10000;grid=paired;interp=linear;scale=rho;alpha=0.1/detection_edge_hi: >-
    Chance in one cell. At ρ = 0.35 our 500 draws at seed 42 reject at a rate of 0.510, which is 2.4
    standard errors below the 0.563 of the normal approximation. That moves our edge to 0.345, and
    its limits with it. The approximation puts the edge at 0.328, between ours and the published
    0.323.
