"""`python -m gss_torch` is `gss-torch`."""

import sys

from gss_torch.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
