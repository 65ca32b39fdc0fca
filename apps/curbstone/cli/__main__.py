from curbstone.cli.main import app

app(prog_name="curbstone")
