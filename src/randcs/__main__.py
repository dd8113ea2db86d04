"""`python -m randcs`."""

import sys

from randcs.cli import console_script

sys.exit(console_script())
