"""Run the command line as `python -m shearwise`."""

from shearwise.cli import main

if __name__ == "__main__":
    main()
