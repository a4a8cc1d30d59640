"""Proves answers from their certificates. Shares no code with the kernel, and trusts no row."""
