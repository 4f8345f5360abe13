"""The Python API, which `mtodsl` exports."""
