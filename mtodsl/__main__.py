from mtodsl.cli.main import run

run()
