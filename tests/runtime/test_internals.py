"""The private parts of numba and Dask are as we use them, and a change costs only time."""

import sys
from types import SimpleNamespace

import numba
import pytest
from numba.core import caching

from srflp.runtime import internals


def double(x):
    return 2 * x


@pytest.fixture
def cache_hits(tmp_path, monkeypatch):
    """Compile a function anew under each version, and say which came from the disk."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def hit(version):
        dispatcher = numba.njit(**internals.saving_options(called_from_python=True))(double)
        internals.cache_on_disk(dispatcher, lambda: version)
        assert dispatcher(21) == 42
        return bool(dispatcher.stats.cache_hits)

    internals._cache_class.cache_clear()
    yield lambda *versions: list(map(hit, versions))
    internals._cache_class.cache_clear()


def test_numba_is_as_we_use_it(cache_hits):
    assert len(internals.saving_options(called_from_python=False)) == 3
    assert cache_hits("one", "one", "two") == [False, True, False]


def test_damaged_code_is_compiled_afresh(cache_hits, tmp_path):
    cache_hits("one")
    (file,) = tmp_path.rglob("*.nbc")
    content = file.read_bytes()
    file.write_bytes(content[:500] + bytes(500) + content[1000:])
    assert cache_hits("one", "one") == [False, True]


def test_no_stale_code_after_a_failed_write(cache_hits, tmp_path, monkeypatch):
    """The index is written, and the code of another version stays under its name."""
    cache_hits("one")
    next(tmp_path.rglob("*.nbi")).unlink()
    with monkeypatch.context() as patch:
        patch.setattr(caching.IndexDataCacheFile, "_save_data", lambda *_: None)
        cache_hits("two")
    assert cache_hits("two", "two") == [False, True]


def test_a_part_is_translated_only_inside_its_caller():
    part = numba.njit(**internals.saving_options(False), **internals.linking_options())(double)
    assert numba.njit(lambda x: part(x) + 1)(20) == 41
    (compiled,) = part.overloads.values()
    assert "available_externally" in compiled.library.get_llvm_str()


def test_a_library_whose_modules_have_other_names_is_optimised_as_usual(monkeypatch):
    calls = []

    class Renamed:
        def __init__(self, *_):
            self._shared_module = None

        def enable_object_caching(self):
            pass

        def _optimize_final_module(self):
            calls.append("plain")

    class Compiler:
        state = SimpleNamespace(targetctx=SimpleNamespace(codegen=lambda: None))

        def compile_extra(self, function):
            self.state.library._optimize_final_module()

    monkeypatch.setattr("numba.core.codegen.JITCodeLibrary", Renamed)
    monkeypatch.setattr("numba.core.compiler.Compiler", Compiler)
    internals.linking_options.__wrapped__()["pipeline_class"]().compile_extra(double)
    assert calls == ["plain"]


def test_without_numbas_modules(cache_hits, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "numba.core.cpu", None)
        assert internals.saving_options(called_from_python=False) == {}
    monkeypatch.delattr(caching, "FunctionCache")
    assert cache_hits("one", "one") == [False, False]


def test_no_stale_code_if_numba_makes_its_keys_in_another_way(cache_hits):
    del internals._cache_class()._index_key
    assert cache_hits("one", "two") == [False, False]


def test_without_dasks_task_states(monkeypatch):
    """tests/bench/test_cluster.py shows that a cancelled task is seen. Here nothing can be."""
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(distributed, "get_worker", SimpleNamespace)
    assert not internals.watch_for_cancellation()()
