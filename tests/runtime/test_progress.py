import re

import numba

from ibdabc.runtime.progress import Progress


def test_compiling_is_announced_once_and_is_kept_off_the_clock(capsys, monkeypatch):
    clock = [1e9]
    monkeypatch.setattr("tqdm.std.time", lambda: clock[0])

    @numba.extending.overload(re.purge)
    def slow_to_compile():
        clock[0] += 600
        return lambda: None

    with Progress(True).bar(10, "simulations") as advance:
        numba.njit(lambda: re.purge())()
        numba.njit(lambda: 1)()
        clock[0] += 20
        advance("pilot", 5)
    printed = capsys.readouterr().err
    assert printed.count("Compiling") == 1
    assert "5/10 simulations [00:20, 00:20 left]" in printed


def test_nothing_is_said_without_compiling(capsys):
    with Progress(True).bar(10, "simulations") as advance:
        advance("pilot", 10)
    assert "Compiling" not in capsys.readouterr().err
