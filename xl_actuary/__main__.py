"""python -m xl_actuary, for when the xl-actuary command is not on the path."""

from xl_actuary.cli import main

main()
