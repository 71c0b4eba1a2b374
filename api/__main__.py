"""`python -m meetpass`."""

from .cli.main import main

main()
