"""The entry of `ehdsl` and `python -m ehdsl`."""

import sys


def main() -> None:
    """Run the command line."""
    try:  # Ctrl-C may come while the command is still being imported
        from ehdsl.cli.main import main as run

        run()
    except KeyboardInterrupt:
        print("stopped", file=sys.stderr)
        sys.exit(4)


if __name__ == "__main__":
    main()
