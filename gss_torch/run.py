"""`python -m gss_torch.run` is `gss-torch run`."""

import sys

from gss_torch.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["run", *sys.argv[1:]]))
