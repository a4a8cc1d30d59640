"""From files to tables: one module a format, each with `inspect` and `read`."""
