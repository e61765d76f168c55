from maintopt.cli import script

script()
