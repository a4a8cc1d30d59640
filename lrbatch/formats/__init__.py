"""From files and tables to `GraphBatch`: one module for each format or layout."""
