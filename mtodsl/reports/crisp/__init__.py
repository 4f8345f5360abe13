"""The parts of `--to mto`: see `mtodsl.reports.crisp_model`."""
