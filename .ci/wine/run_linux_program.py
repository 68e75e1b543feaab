"""Under wine, runs a Linux program, such as ngspice. Wine can start one, but cannot wait for it."""

import _winapi
import shlex
import subprocess
import sys
import time
from pathlib import Path

script = (
    f"PATH=/usr/bin; {shlex.join(sys.argv[1:])} >printed 2>&1; echo $? >status; mv status ended"
)
line = subprocess.list2cmdline(["sh", "-c", script])
_winapi.CreateProcess(
    r"Z:\bin\sh", line, None, None, False, 0, None, None, subprocess.STARTUPINFO()
)
deadline = time.monotonic() + 60
while not Path("ended").exists() and time.monotonic() < deadline:
    time.sleep(0.02)
sys.stdout.buffer.write(Path("printed").read_bytes())
sys.exit(int(Path("ended").read_text()))
