# Regenerate the tables and figures of Chen (2026), and check them against the published numbers.

from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


include: "workflow/rules/setup.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/studies.smk"
include: "workflow/rules/exhibits.smk"
include: "workflow/rules/own.smk"
include: "workflow/rules/experiments.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        experiments_target,
        default_target,
        rules.collect_results.output,
        rules.compile_report.output,
    localrule: True
