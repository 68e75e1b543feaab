"""A program is ended whole."""

import os
import subprocess
import time

from harness import linux_only, wait_until

from zoopt_cli.programs import descendants


@linux_only
def test_a_script_does_not_go_on_to_its_next_line_when_its_child_is_ended_first(
    tmp_path, monkeypatch
):
    script = "sh -c 'touch began; exec sleep 60'; touch went-on"
    process = subprocess.Popen(["sh", "-c", script], cwd=tmp_path, start_new_session=True)
    wait_until((tmp_path / "began").exists)
    kill = os.kill

    def slow_to_reach_the_script(pid, number):
        if pid == process.pid:
            time.sleep(0.2)
        kill(pid, number)

    class ChildrenFirst(set):
        def __sub__(self, other):
            return ChildrenFirst(set(self) - other)

        def __iter__(self):
            return iter(sorted(super().__iter__(), key=lambda pid: pid == process.pid))

    family = descendants._family
    monkeypatch.setattr(descendants, "_family", lambda *x: ChildrenFirst(family(*x)))
    monkeypatch.setattr(os, "kill", slow_to_reach_the_script)
    descendants.end_descendants([process.pid])
    assert process.wait() == -9 and not (tmp_path / "went-on").exists()
