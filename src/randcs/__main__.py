"""`python -m randcs`."""

import sys

if not sys.flags.safe_path:  # the current folder goes last, or its signal.py would be Python's
    sys.path.append(sys.path.pop(0))

from randcs.cli import console_script

sys.exit(console_script())
