use rule summarise as summarise_generators with:
    input:
        shards=shards("generators"),
        code=code("engine.steps", "generators.summarise"),
    output:
        tables=results("generators"),
    log:
        f"{WORK}/logs/summarise/generators.log",
    params:
        study="generators",


use rule draw as draw_generators with:
    input:
        tables=rules.summarise_generators.output.tables,
        code=code("engine.drawing", "generators.figures"),
    output:
        figures=figures("generators", "generators"),
    log:
        f"{WORK}/logs/draw/generators.log",
    params:
        study="generators",
