# Finished experiments to mask. scripts/replication/datasets/source.py describes each key.
# A file is looked for in data_dir, in data/downloads, at each mirror, and then in its package.
datasets:
  hillstrom: &hillstrom
    title: Hillstrom e-mail experiment
    credit: Kevin Hillstrom, MineThatData, 2008
    licence: no formal licence
    files:
      - hillstrom.csv
      - Kevin_Hillstrom_MineThatData_E-MailAnalytics_DataMiningChallenge_2008.03.20.csv
    sha256: [0e5893329d8b93cefecc571777672028290ab69865718020c78c7284f291aece]
    mirrors:
      - https://raw.githubusercontent.com/andrewtavis/causeinfer/588025c8c5d3d6432f19886cc202880dab262dd7/causeinfer/data/datasets/hillstrom.csv
      - http://www.minethatdata.com/Kevin_Hillstrom_MineThatData_E-MailAnalytics_DataMiningChallenge_2008.03.20.csv
    treatment: segment
    treated: [Mens E-Mail, Womens E-Mail]
    surrogates: [visit]
    outcome: conversion
    covariates: [recency, mens, womens, newbie]
    categorical: [history_segment, zip_code, channel]
    funnel:
      covariates: [recency, history, mens, womens, newbie]
      categorical: [zip_code, channel]
      campaigns: {mens: Mens E-Mail, womens: Womens E-Mail}

  hillstrom_spend:
    <<: *hillstrom
    title: Hillstrom e-mail experiment (spend)
    outcome: spend
    funnel: null

  cookie_cats:
    title: Cookie Cats gate experiment
    credit: Tactile Entertainment
    licence: no licence stated
    files: [cookie_cats.csv]
    sha256: [5ab54d761fbddcd50de7b88e4eaf7837cba4569474f50c043a4d17ee342c46bd]
    mirrors:
      - https://raw.githubusercontent.com/ghadfield32/ab_testing/45c7d91bf2697c31c36672ee522fd3b02ef302b0/data/raw/cookie_cats/cookie_cats.csv
    treatment: version
    treated: [gate_40]
    surrogates: [retention_1] # sum_gamerounds is not known early.
    outcome: retention_7

  job_corps:
    title: National Job Corps Study
    credit: Schochet et al. 2001, as JC in the R package causalweight
    files: [job_corps.csv, JC.csv]
    sha256: [e299cf86e68850c9829e6470ea490eb90e1364ae3d996eb793c62581a1a77933]
    mirrors:
      - https://raw.githubusercontent.com/AlxndrMlk/huber-causal-analysis/1569e88de25938b28d4d1c9937cd6f8a10723c17/data/JC.csv
    treatment: assignment
    surrogates: [earnq4]
    outcome: earny4
    covariates: [age, female, educ, black, hispanic, everwkd, mwearn]

  pennsylvania:
    title: Pennsylvania Reemployment Bonus experiment
    credit: Corson et al. 1992; Bilias 2000
    files: [penn_jae.dat]
    sha256: [bf209368d6103cd8e54b734d32e23e3c3d7475ebbdecfac83769d36be6c0e71a]
    mirrors:
      - https://raw.githubusercontent.com/CausalAIBook/MetricsMLNotebooks/bdf652a8cb18b4c85815330300e848ac8b7534c7/data/penn_jae.dat
    columns: [tg, abdt, inuidur1]

  cdnow:
    title: CDNOW purchase log
    credit: Fader and Hardie 2001
    files: [CDNOW_master.txt]
    sha256: [eff6889ed364c5199d6eacbbeb7a6d559971df4406ac876f322c373f00a072ef]
    mirrors:
      - https://raw.githubusercontent.com/CamDavidsonPilon/lifetimes/4f2833f4518621343bb6983eb3e540c11f66ec6a/lifetimes/datasets/CDNOW_master.txt
    columns: [customer_id, date, dollar_value]

  colorectal:
    title: 26 trials in advanced colorectal cancer
    credit: Van der Elst et al., as colorectal in the R package Surrogate 3.4.1
    licence: GPL-2 or later
    files: [colorectal.rda]
    sha256: [8ad8464d6d077f0968525efc2db689ec411fe85df13fc5038ef70ff3c0d673f8]
    mirrors:
      - https://raw.githubusercontent.com/cran/Surrogate/4bf68b1975dc81ba74d817d801c25467dc5405ab/data/colorectal.rda
    columns: [TRIAL, TREAT, responder, surv, SURVIND]

  lalonde:
    title: LaLonde job-training experiment
    credit: LaLonde 1986; Dehejia and Wahba 1999
    files: [nsw_dw.dta]
    sha256: [d1bd2680a1c6f799f1c6d2455bf29633fdf19be01cb19490621c20a560b4e072]
    mirrors:
      - https://users.nber.org/~rdehejia/data/nsw_dw.dta
      - https://raw.githubusercontent.com/zhaoxiliang/causalinference/d1ffe604461d02a26b97da38b64eb811422672a4/nsw_dw.dta
    package:
      name: causaldata
      file: nsw_mixtape/nsw_mixtape.dta
      rename: {educ: education, hisp: hispanic, marr: married}
      digest: ac3a0782439131dd9ae136d789dfb86a540da43796a77c8f62384e0b4e071189
    treatment: treat
    treated: [1]
    surrogates: [re75]
    outcome: re78
    covariates: [age, education, black, hispanic, married, nodegree, re74]

  criteo:
    title: Criteo uplift experiment v2.1
    credit: Criteo AI Lab; Diemert et al. 2018
    licence: CC BY-NC-SA 4.0, for non-commercial use only
    files:
      - criteo-research-uplift-v2.1.csv.gz
      - criteo-research-uplift-v2.1.csv
      - criteo-uplift-v2.1.csv.gz
      - criteo-uplift-v2.1.csv
    sha256:
      - 2716e1bf0fd157a93b5bf86924d9088419dfbac2022c6cd90030220634f616dc # 311,422,618 bytes
      - e4d7c710ca1f38e523309d0f8a0745d1b53e7392d51f20d1088b6cfeaef222ef # Unpacked: 3,248,115,221
    rows: 13979592
    mirrors:
      - https://huggingface.co/datasets/criteo/criteo-uplift/resolve/2424920019e49d52d72c13ac1143ec5d53af276b/criteo-research-uplift-v2.1.csv.gz
      - https://github.com/jszymon/uplift_sklearn_data/releases/download/Criteo/criteo-research-uplift-v2.1.csv.gz
    treatment: treatment
    treated: [1]
    surrogates: [visit]
    outcome: conversion
    covariates: &features [f0, f1, f2, f3, f4, f5, f6, f7, f8, f9, f10, f11]
    single_precision: true
    chunk_rows: 20000 # A chunk stays in the processor's cache while many splits shuffle it.
    funnel:
      covariates: *features
