"""Statistics of benchmark runs. docs/statistics.md defines each one."""
