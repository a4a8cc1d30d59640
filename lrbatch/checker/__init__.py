"""The checker, which proves the answers in rows of results from their certificates.

It shares no code with the kernel, and trusts no row. `rows` checks verdicts, rotations and
witnesses; `evidence`, `distance` and `invariants` check the optional results.
"""
