import importlib.util
import sys

from numba.core import caching

from estimators import compilation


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
