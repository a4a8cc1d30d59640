"""Parquet: the reader, and the look inside pages that keeps its batches small."""
