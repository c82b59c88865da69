use rule summarise as summarise_kim with:
    input:
        shards=shards("kim") + published("kim_paired_tests"),
        code=code("engine.steps", "kim.summarise"),
    output:
        tables=results(
            "kim_coverage", "kim_half_widths", "kim_statistics", "kim_trials", "kim_run_lengths"
        ),
    log:
        f"{WORK}/logs/summarise/kim.log",
    params:
        study="kim",


use rule draw as draw_kim with:
    input:
        tables=rules.summarise_kim.output.tables + published("kim"),
        code=code("engine.drawing", "kim.figures"),
    output:
        figures=figures("kim", "kim_coverage", "kim_half_widths", "kim_batch_rules"),
    log:
        f"{WORK}/logs/draw/kim.log",
    params:
        study="kim",
