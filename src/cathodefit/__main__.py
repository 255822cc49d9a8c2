"""`python -m cathodefit`."""

from cathodefit.cli import main

if __name__ == "__main__":
    main()
