"""Argument parsing and printing. Heavy libraries load only once a command needs them."""
