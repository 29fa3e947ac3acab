"""`python -m fishlab` is the `fishlab` command."""

from fishlab.cli import main

if __name__ == "__main__":
    main(prog_name="fishlab")
