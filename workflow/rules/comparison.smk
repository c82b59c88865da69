use rule summarise as summarise_comparison with:
    input:
        shards=rules.summarise_kbg1996.output.tables
        + rules.summarise_kcb2000.output.tables
        + rules.summarise_kcb2001.output.tables
        + rules.summarise_kim.output.tables
        + files_under("data/published", "*.csv"),
        code=code("engine.steps", "comparison.summarise"),
    output:
        tables=results("comparison", "claims"),
    log:
        f"{WORK}/logs/summarise/comparison.log",
    params:
        study="comparison",


use rule draw as draw_comparison with:
    input:
        tables=results("comparison"),
        code=code("engine.drawing", "comparison.figures"),
    output:
        figures=figures("comparison", "comparison"),
    log:
        f"{WORK}/logs/draw/comparison.log",
    params:
        study="comparison",
