"""One reader for each format. Each has `read(path, choices, ledger)`, which gives a Drawing."""
