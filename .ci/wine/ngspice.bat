@echo off
rem Under wine, this stands for ngspice, and runs the Linux one. Wine cannot wait for that itself.
Z:\bin\sh -c "/usr/bin/ngspice %* >printed 2>&1; /usr/bin/touch ended"
:wait
if not exist ended goto wait
type printed
