"""What helps while a model is written: the formatter and the language server."""
