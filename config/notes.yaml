# The cause of each difference from the paper, by the id in data/published.csv or a glob of ids.
notes:
  hillstrom_descriptive/arm=treated/visit_rate: >-
    A misprint: 7,132 of 42,694 treated customers visit, a rate of 0.167049, which rounds to 0.1670.
  appendix_dgp9/pi_l=0.05/mean_se_d: >-
    We take the SE of D wholly from the joint sandwich, as the paper's text does. The original
    computation puts the exact PPI++ variance in place of the sandwich's. On our 500 draws at seed
    42 that swap moves the mean SE from 0.0889 to 0.0900, the published value.
