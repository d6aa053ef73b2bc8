"""`python -m wacli` is the same as `wacli`."""

from wacli.cli.main import main

if __name__ == "__main__":
    main()
