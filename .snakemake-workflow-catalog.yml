# What the Snakemake workflow catalogue shows about running this workflow.
usage:
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
