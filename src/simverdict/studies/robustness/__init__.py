"""``validate`` on harder data: lingering errors, sites, one long run, no traces, segments."""
