from spinbid.cli import run

run()
