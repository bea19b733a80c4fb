"""`python -m ringdike` is the `ringdike` command."""

from ringdike._cli.app import main

main()
