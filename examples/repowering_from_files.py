"""From four kinds of file to a report, with `init` and `study` and no editing.

The demo stands in for your own files, and its inputs are simulated. This fills the folder
repowering_from_files here, with the report in my-report.html.
"""

import shlex
import subprocess
import sys
from pathlib import Path

folder = Path("repowering_from_files")


def shearwise(line: str) -> None:
    print(f"$ shearwise {line}", flush=True)
    subprocess.run([sys.executable, "-m", "shearwise", *shlex.split(line)], cwd=folder, check=True)


subprocess.run([sys.executable, "-m", "shearwise", "demo", folder], capture_output=True, check=True)

# The first curve, hub and count are the existing farm's; the others are the options'.
shearwise(
    "init campaign.csv --instrument lidar --reference reference.csv --production production.csv"
    " --curve existing_2mw.csv --hub 110 --turbines 8"
    " --curve new_5mw.csv --hub 150 --turbines 5"
    " -o my-study.toml"
)
shearwise("study my-study.toml --report my-report.html")
