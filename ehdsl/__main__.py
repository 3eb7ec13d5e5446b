"""`python -m ehdsl`."""

from ehdsl.cli.main import main

if __name__ == "__main__":
    main()
