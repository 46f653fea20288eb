import importlib.util
import subprocess
import sys

from numba.core import caching

from estimators.numerics import compilation


def test_a_failed_write_after_an_upgrade_never_revives_the_old_machine_code(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.core.config.CACHE_DIR", str(tmp_path / "kernels"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def answer_of(version):
        # A global is frozen into the machine code, and is no part of Numba's own key.
        path = tmp_path / "upgraded.py"
        path.write_text(f"VERSION = {version}\ndef answer():\n    return VERSION\n")
        spec = importlib.util.spec_from_file_location("upgraded", path)
        monkeypatch.setitem(sys.modules, "upgraded", module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        monkeypatch.setattr(compilation, "_sources_digest", lambda: str(version) * 64)
        return compilation.kernel()(module.answer)()

    def fail(*_):
        raise OSError("No space left on device")

    assert answer_of(1) == 1
    with monkeypatch.context() as patch:
        patch.setattr(caching.IndexDataCacheFile, "_save_data", fail)
        assert answer_of(2) == 2
    assert answer_of(2) == 2


def test_an_estimate_loads_only_the_kernels_that_it_uses_and_neither_scipy_nor_the_maps(tmp_path):
    rows = "".join(f"2021-03-{day:02},{50 + 3 * day + day % 4}\n" for day in range(1, 32))
    (tmp_path / "cases.csv").write_text(f"date,cases\n{rows}")
    code = (
        "import sys; from batch.cli import main\n"
        "main.main(['estimate', 'cases.csv', '-o', 'rt.csv', '--no-cumulative'], standalone_mode=False)"
    )
    code = f"import atexit, sys; atexit.register(lambda: print(*sys.modules))\n{code}"
    for _ in range(2):  # the first run may compile, for which Numba imports SciPy
        done = subprocess.run(
            [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True
        )
    modules = set(done.stdout.split())
    assert "estimators.renewal" in modules
    unused = {"estimators.sirb", "estimators.murrell", "estimators.wss", "estimators.nowcasting.ladder"}
    assert modules & {*unused, "scipy.special", "scipy.linalg", "shapely", "pyproj"} == set()


def test_a_users_own_function_without_a_module_still_compiles():
    code = (
        "import numba, estimators.numerics.compilation\n"
        "exec('def answer(): return 42', names := {})\n"
        "print(numba.njit(names['answer'])())"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "42"
