"""From tables to `GraphBatch`: how columns hold graphs, and how labels become vertices."""
