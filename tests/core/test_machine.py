"""Times are pooled by the CPU's name, so different chips need different names."""

import pytest

from randcs.core import machine


def arm_core(part):
    return f"processor\t: 0\nCPU implementer\t: 0x41\nCPU part\t: {part}\n\n"


@pytest.mark.parametrize(
    ("cpuinfo", "name"),
    [
        ("model name\t: Intel(R) Xeon(R) Gold 6130\ncpu MHz\t: 2100", "Intel(R) Xeon(R) Gold 6130"),
        ("cpu family\t: 25\nmodel\t: 1\nmodel name\t: AMD EPYC", "AMD EPYC (family 25, model 1)"),
        (arm_core("0xd0c") * 2, "arch (CPU implementer 0x41, CPU part 0xd0c)"),
        (
            "model name\t: ARMv8 Processor rev 1 (v8l)\n" + arm_core("0xd4f"),
            "arch (CPU implementer 0x41, CPU part 0xd4f)",
        ),
        (
            arm_core("0xd0b") + arm_core("0xd05"),
            "arch (CPU implementer 0x41, CPU part 0xd05+0xd0b)",
        ),
        ("cpu\t: POWER9\nmodel\t: 9006-22P", "arch (cpu POWER9)"),
        ("mvendorid\t: 0x489\nmarchid\t: 0x7", "arch (mvendorid 0x489, marchid 0x7)"),
    ],
    ids=["x86", "virtual x86", "ARM", "vague ARM", "two kinds of core", "POWER", "RISC-V"],
)
def test_a_cpu_is_named_by_what_tells_it_from_others(monkeypatch, tmp_path, cpuinfo, name):
    (tmp_path / "cpuinfo").write_text(cpuinfo)
    monkeypatch.setattr(machine, "Path", lambda _: tmp_path / "cpuinfo")
    monkeypatch.setattr("platform.machine", lambda: "arch")
    assert machine.cpu_model.__wrapped__() == name


def test_a_blas_that_threadpoolctl_cannot_see_goes_by_numpys_name_for_it(monkeypatch):
    built = {"Build Dependencies": {"blas": {"name": "accelerate", "version": "unknown"}}}
    monkeypatch.setattr(machine, "threadpool_info", list)
    assert machine.blas_libraries()
    monkeypatch.setattr("numpy.show_config", lambda mode: built)
    assert machine.blas_libraries() == "accelerate"
