# Tables, figures and the verdict, all from the summaries.

import re

PUBLISHED = str(ROOT / "data" / "published.csv")
# For `snakemake --report`. It shows the rule's `params.caption`.
CAPTION = "../report/caption.rst"


def plain_rst(text):
    """reStructuredText that shows the text as it is."""
    return re.sub(r"[^\w\s]|_", r"\\\g<0>", " ".join(text.split()))


rule build_table:
    input:
        data=lambda wildcards: summaries(
            available.for_table(settings.tables[wildcards.name].studies)
        ),
    output:
        report("results/tables/{name}.csv", caption=CAPTION, category="Tables"),
        multiext("results/tables/{name}", ".md", ".tex"),
    log:
        "logs/tables/{name}.log",
    wildcard_constraints:
        name=one_of(settings.tables),
    localrule: True
    resources:
        mem_mb=grown(200),
        runtime=grown(5),
    params:
        code=code("replication.exhibits.table"),
        spec=lambda wildcards: spec(
            name=wildcards.name, table=settings.tables[wildcards.name].model_dump(mode="json")
        ),
        caption=lambda wildcards: plain_rst(settings.tables[wildcards.name].title),
    shell:
        command("replication.exhibits.table")


rule plot_figure:
    input:
        data=lambda wildcards: summaries(settings.figures[wildcards.name].studies),
    output:
        "figures/{name}.pdf",
        report("figures/{name}.png", caption=CAPTION, category="Figures"),
    log:
        "logs/figures/{name}.log",
    wildcard_constraints:
        name=one_of(settings.figures),
    localrule: True
    resources:
        mem_mb=grown(500),
        runtime=grown(5),
    params:
        code=lambda wildcards: code(
            "replication.exhibits.plot",
            f"replication.exhibits.figures.{settings.figures[wildcards.name].module}",
        ),
        spec=lambda wildcards: spec(name=settings.figures[wildcards.name].module),
        caption=lambda wildcards: plain_rst(settings.figures[wildcards.name].caption),
    shell:
        command("replication.exhibits.plot")


rule check_replication:
    input:
        data=lambda wildcards: [PUBLISHED, *summaries(available.reproducible())],
    output:
        report("results/replication.csv", caption=CAPTION, category="Verdict"),
    log:
        "logs/replication.log",
    localrule: True
    resources:
        mem_mb=grown(500),
        runtime=grown(5),
    params:
        code=code("replication.exhibits.verdict"),
        spec=lambda wildcards: spec(
            **settings.model_dump(mode="json", include={"tables", "notes"}),
            missing=available.missing(plan.studies),
        ),
        caption="Each published number, with ours, its z-score and its verdict.",
    shell:
        command("replication.exhibits.verdict")
