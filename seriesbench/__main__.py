"""`python -m seriesbench`."""

from seriesbench.cli import main

if __name__ == "__main__":
    main()
