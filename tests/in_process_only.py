"""`pytest -p in_process_only`, for `make quick`: leaves out the tests that work in a folder.

Those start the real command, and take most of the suite's time.
"""

IN_A_FOLDER = {"tmp_path", "tmp_path_factory"}


def pytest_collection_modifyitems(config, items):
    config.hook.pytest_deselected(items=[x for x in items if IN_A_FOLDER & {*x.fixturenames}])
    items[:] = [x for x in items if not IN_A_FOLDER & {*x.fixturenames}]
