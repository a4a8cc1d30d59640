"""The program runs every exit handler once, and still skips Python's teardown and stuck threads."""

import subprocess
import sys

import pytest

SCRIPT = """
import atexit, os, signal, sys, threading
from concurrent.futures import ThreadPoolExecutor
from lrbatch.cli import compile_command, main
from lrbatch.errors import UsageError

class Witness:
    def __del__(self, write=os.write):
        write(1, b"teardown\\n")

def stick():
    ThreadPoolExecutor(1, "worker").submit(threading.Event().wait)

def execute(arguments):
    atexit.register(print, "during")
    {command}

witness = Witness()
compile_command.execute = execute
atexit.register(print, "before")
try:
    main.program()
finally:
    atexit.register(print, "after")
"""
ENDINGS = {
    "return 0": 0,
    "return 3": 3,
    "raise UsageError('wrong')": 2,
    "signal.raise_signal(signal.SIGTERM)": 130,
    "raise ValueError('a bug')": 1,
}


def run(command, *arguments):
    script = SCRIPT.format(command=command)
    return subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True, timeout=30
    )


@pytest.mark.parametrize("start", ["pass", "stick()"])
@pytest.mark.parametrize(("ending", "status"), ENDINGS.items())
def test_every_handler_runs_once(start, ending, status):
    done = run(f"{start}; {ending}", "compile")
    assert (done.stdout.split(), done.returncode) == (["after", "during", "before"], status)
    assert done.stderr.count("Traceback") == (1 if "a bug" in ending else 0)


@pytest.mark.parametrize(("argument", "status"), [("--version", 0), ("--wrong", 2)])
def test_handlers_run_once_when_the_parser_ends_the_program(argument, status):
    done = run("pass", argument)
    assert (done.stdout.split().count("before"), done.returncode) == (1, status)


def test_a_failing_handler_changes_neither_the_others_nor_the_status():
    done = run("stick(); atexit.register(sys.exit, 9); return 3", "compile")
    assert (done.stdout.split(), done.returncode) == (["after", "during", "before"], 3)


def test_a_handler_that_waits_for_a_stuck_thread_does_not_hold_up_the_exit():
    waits = "atexit.register(threading.Event().wait)"
    assert (
        run(f"main._TIDYING_SECONDS = 0.2; stick(); {waits}; return 3", "compile").returncode == 3
    )
