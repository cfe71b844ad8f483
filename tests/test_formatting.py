"""Results print on any console, and users' names stay text."""

import io
import re
from contextlib import redirect_stdout

import numpy as np
import pandas as pd
import pytest

import cipkit as ck
from cipkit._formatting import for_console
from cipkit.procedures import StudentT
from cipkit.processes import AR


def printed(result, encoding):
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), encoding, newline="\n")) as console:
        print(result, flush=True)
    return console.buffer.getvalue().decode(encoding)


def study(name):
    procedures = {name: StudentT(), "no criterion": lambda x, level: (-1, 1)}
    return ck.evaluate(procedures, AR(0.5), n=10, reps=20, rng=1)


@pytest.mark.parametrize("encoding", ["cp932", "cp1252", "cp437", "gbk", "koi8-r", "ascii"])
def test_results_print_on_a_legacy_console(encoding):
    _, header, first, second = printed(study("t"), encoding).splitlines()
    assert len(header) == len(first) == len(second)
    assert re.search(r"\d( ± |\+/-)\d", first)
    wait = pd.Series(np.arange(50.0) % 7, name="待ち η ≤ 😀")
    assert "\\U0001f600" in printed(ck.interval(wait), encoding)


def test_only_what_the_console_lacks_is_replaced():
    name = "待ち η − Ψ"
    assert name in printed(study(name), "utf-8")
    assert "待ち η" in printed(study(name), "cp932")
    assert "\\u5f85\\u3061 eta - Psi" in printed(study(name), "ascii")


def test_a_name_cannot_steer_the_terminal():
    assert for_console("a\x1b[2J\rb\nc") == "a\\x1b[2J\\rb\nc"


@pytest.mark.parametrize("name", [r"\(k\)", r"\[k\]", "$k$", r"\begin{x}k\end{x}"])
def test_a_name_is_not_typeset_as_mathematics(name):
    html = study(name)._repr_html_()
    assert name in re.sub(r"</?span>", "", html)
    assert not re.search(r"[$\\]", re.sub(r"<span>.</span>", "", html))
