# The user's own methods and designs, in shards of their own, and the benchmark that ranks them.

naming_own = [name for name in settings.studies if own.named_by(name)]
BENCHMARK_SUMMARY = "results/benchmark/summaries/{study}.csv"


def own_block_of(wildcards):
    return wildcards.method, *block_of(wildcards)


def benchmark_summaries(studies):
    return [BENCHMARK_SUMMARY.format(study=study) for study in available.runnable(studies)]


def benchmark_shards():
    studies = available.runnable(own.benchmark_studies)
    return [path for study in studies for path in own.shards(study, settings.methods)]


def benchmark_remarks():
    return own.remarks(available.missing(own.benchmark_studies))


def benchmark_target(wildcards):
    if available.executing():
        remarks = benchmark_remarks()
        terminal.endings["benchmark"] = lambda: own_planning.outcome(remarks, settings.scale)
    return [*rules.score_benchmark.output, *rules.plot_benchmark.output]


rule run_own_method:
    input:
        data=lambda wildcards: own.inputs(wildcards.method, wildcards.study),
    output:
        "results/shards/{study}/{scenario}/{method}/{start}-{stop}.parquet",
    log:
        "logs/shards/{study}/{scenario}/{method}/{start}-{stop}.log",
    wildcard_constraints:
        study=one_of(settings.studies),
        scenario="[^/]+",
        method=one_of(settings.methods),
        start=r"\d+",
        stop=r"\d+",
    # A mistake in the user's file shows before the paper's shards are spent on it.
    priority: 1
    group:
        lambda wildcards: internals.as_group(workflow, own.batch(*own_block_of(wildcards)))
    conda:
        CONDA
    resources:
        mem_mb=grown(lambda wildcards: own.megabytes(own.rows(wildcards.study, wildcards.scenario))),
        runtime=grown(lambda wildcards: own.minutes(*own_block_of(wildcards))),
    params:
        code=code("replication.studies.own.run_block"),
        own_code=lambda wildcards: own.code(wildcards.method, wildcards.study),
        spec=lambda wildcards: spec(**own.block_spec(*own_block_of(wildcards))),
    shell:
        command("replication.studies.own.run_block")


rule run_own_design:
    input:
        data=[],
    output:
        "results/shards/{study}/{scenario}/{start}-{stop}.parquet",
    log:
        "logs/shards/{study}/{scenario}/{start}-{stop}.log",
    wildcard_constraints:
        study=one_of(settings.designs),
        scenario="[^/]+",
        start=r"\d+",
        stop=r"\d+",
    priority: 2
    group:
        lambda wildcards: internals.as_group(workflow, plan.batch(*block_of(wildcards)))
    conda:
        CONDA
    resources:
        mem_mb=grown(lambda wildcards: own.megabytes(own.rows(wildcards.study, wildcards.scenario))),
        runtime=grown(
            lambda wildcards: own_planning.SPARE_MINUTES + plan.minutes(*block_of(wildcards))
        ),
    params:
        code=code("replication.studies.own.design"),
        own_code=lambda wildcards: own.code(study=wildcards.study),
        spec=lambda wildcards: spec(**plan.block_spec(*block_of(wildcards))),
    shell:
        command("replication.studies.own.design")


rule aim_own_method:
    input:
        data="data/{dataset}.parquet",
    output:
        "results/aims/{dataset}/{method}.json",
    log:
        "logs/aims/{dataset}/{method}.log",
    wildcard_constraints:
        dataset=one_of(settings.datasets),
        method=one_of(settings.methods),
    conda:
        CONDA
    resources:
        mem_mb=grown(lambda wildcards: own.megabytes(settings.datasets[wildcards.dataset].rows)),
        runtime=grown(60),
    params:
        code=code("replication.studies.own.aim"),
        own_code=lambda wildcards: own.code(wildcards.method),
        spec=lambda wildcards: spec(
            own=own.call(wildcards.method),
            aim=settings.methods[wildcards.method].aim,
            seed=settings.seed,
        ),
    shell:
        command("replication.studies.own.aim")


rule summarise_with_own_methods:
    input:
        data=lambda wildcards: own.summary_inputs(wildcards.study, own.named_by(wildcards.study)),
    output:
        "results/summaries/{study}.csv",
    log:
        "logs/summaries/{study}.log",
    wildcard_constraints:
        study=one_of(naming_own),
    localrule: True
    conda:
        CONDA
    resources:
        mem_mb=grown(500),
        runtime=grown(10),
    params:
        code=code("replication.studies.own.summarise"),
        spec=lambda wildcards: spec(
            **own.summary_spec(wildcards.study, own.named_by(wildcards.study)), benchmark=False
        ),
    shell:
        command("replication.studies.own.summarise")


use rule summarise_with_own_methods as summarise_for_benchmark with:
    input:
        data=lambda wildcards: own.summary_inputs(wildcards.study, settings.methods),
    output:
        BENCHMARK_SUMMARY,
    log:
        "logs/benchmark/{study}.log",
    wildcard_constraints:
        study=one_of(settings.studies),
    params:
        code=code("replication.studies.own.summarise"),
        spec=lambda wildcards: spec(
            **own.summary_spec(wildcards.study, settings.methods), benchmark=True
        ),


rule score_benchmark:
    input:
        data=lambda wildcards: benchmark_summaries(own.benchmark_studies) + benchmark_shards(),
    output:
        "results/benchmark/scores.csv",
        "results/benchmark/failures.csv",
        report("results/benchmark/ranking.csv", caption=CAPTION, category="Benchmark"),
        "results/benchmark/ranking.md",
    log:
        "logs/benchmark.log",
    localrule: True
    conda:
        CONDA
    resources:
        mem_mb=grown(1000),
        runtime=grown(10),
    params:
        code=code("replication.exhibits.benchmark.scores"),
        spec=lambda wildcards: spec(titles=own.benchmark_titles, remarks=benchmark_remarks()),
        caption="The methods ranked by their coverage, and then by their precision.",
    shell:
        command("replication.exhibits.benchmark.scores")


rule plot_benchmark:
    input:
        data=lambda wildcards: benchmark_summaries(
            study for study in own.benchmark_studies if settings.studies[study].counted
        ),
    output:
        "figures/benchmark.pdf",
        report("figures/benchmark.png", caption=CAPTION, category="Benchmark"),
    log:
        "logs/figures/benchmark.log",
    localrule: True
    conda:
        CONDA
    resources:
        mem_mb=grown(500),
        runtime=grown(5),
    params:
        code=code("replication.exhibits.plot", "replication.exhibits.figures.benchmark"),
        spec=spec(name="benchmark", titles=own.benchmark_titles),
        caption="The paper's heat map and frontier, with your own methods.",
    shell:
        command("replication.exhibits.plot")


rule benchmark:
    input:
        benchmark_target,
    localrule: True
