use rule summarise as summarise_single_run with:
    input:
        shards=shards("single_run"),
        code=code("engine.steps", "single_run.summarise"),
    output:
        tables=results("single_run_coverage", "single_run_failures", "single_run_curve"),
    log:
        f"{WORK}/logs/summarise/single_run.log",
    params:
        study="single_run",


use rule draw as draw_single_run with:
    input:
        tables=rules.summarise_single_run.output.tables,
        code=code("engine.drawing", "single_run.figures"),
    output:
        figures=figures(
            "single_run", "single_run_exceedance", "single_run_mean", "single_run_warnings"
        ),
    log:
        f"{WORK}/logs/draw/single_run.log",
    params:
        study="single_run",
