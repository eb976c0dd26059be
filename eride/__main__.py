from eride.cli import main

main(prog_name="eride")
