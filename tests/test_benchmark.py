"""The benchmark's own measuring. Its times are never tested."""

import runpy
import sys
from types import SimpleNamespace

import psutil
import pytest
from conftest import ROOT


@pytest.mark.parametrize("windows", [False, True])
def test_a_job_is_measured_with_or_without_the_resource_module(monkeypatch, windows):
    if windows:  # it has no such module, and psutil knows the peak there
        memory = SimpleNamespace(peak_wset=123e6)
        monkeypatch.setattr(psutil.Process, "memory_info", lambda _: memory)
        monkeypatch.setitem(sys.modules, "resource", None)
        monkeypatch.setattr(sys, "platform", "win32")
    calls = []
    measure = runpy.run_path(str(ROOT / "tools" / "benchmark.py"))["measure"]
    found = measure(lambda: calls.append(None))
    assert len(calls) > 2 and found.keys() == {"cpu", "wall", "peak"}
    assert found["peak"] == 123 if windows else 10 < found["peak"] < 1e5
