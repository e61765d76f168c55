from maintopt.cli.app import script

script()
