# Snakemake applies this profile unasked, and only looks for it beside the Snakefile.
cores: all
scheduler: greedy
rerun-incomplete: true
