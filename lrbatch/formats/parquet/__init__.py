"""Parquet: the reader of inputs, and in `pages/` our own code for the columns that cost most."""
