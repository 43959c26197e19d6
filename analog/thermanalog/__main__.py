"""`python -m thermanalog`."""

from thermanalog.cli import main

if __name__ == "__main__":
    main()
