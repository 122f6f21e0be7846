"""Benchmarks. Each module has `measure()`, which yields figures. Run them with `make benchmarks`."""
