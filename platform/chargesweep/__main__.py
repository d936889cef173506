"""python -m chargesweep."""

from chargesweep.cli import main

main(prog_name="chargesweep")
