@python "%~dp0run_linux_program.py" ngspice %*
