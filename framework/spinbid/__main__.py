from spinbid.cli import app

app(prog_name="spinbid")
