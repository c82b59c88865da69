# Snakemake finds this profile by itself, because its folder stands beside the Snakefile.
cores: all
# Outputs are written atomically, so a job that was cut off simply runs again.
rerun-incomplete: true
# Snakemake's own lock outlives a killed run.
nolock: true
scheduler: greedy
show-failed-logs: true
quiet: [host, reason]
# Each finished job leaves a timer that wakes the scheduler once a span. At the default of one
# second, those timers take a tenth of a core.
max-jobs-per-timespan: 400/4s
