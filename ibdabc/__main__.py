"""``python -m ibdabc``."""

from ibdabc.cli.main import run_and_exit

run_and_exit()
