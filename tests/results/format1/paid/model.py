import time


def log(count):
    time.sleep(0.004)
    with open("calls.log", "a") as file:  # noqa: PTH123
        file.write("call\n" * count)


def loss(x):
    log(1)
    assert x[0] < 1.5, "the mesh broke"
    return (x[0] - 0.3) ** 2 + (x[1] + x[0]) ** 2


def losses(x):
    log(len(x))
    return (x[:, 0] - 0.3) ** 2 + x[:, 1] ** 2


def corners(task, share=1):
    yield task.start
    yield [share * task.lower, share * task.upper]
