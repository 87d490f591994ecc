"""Long calls leave the interpreter alive: other threads run, Ctrl-C is answered, and a forked child works."""

import multiprocessing
import os
import signal
import threading

import numpy as np
import pytest

import limitform


def many_closest_points(gem, folder):
    gem.closest(np.random.default_rng(1).normal(size=(3_000_000, 3)))


def a_large_picture(gem, folder):
    gem.render(folder / "gem.png", width=4000, height=4000, samples=8)


@pytest.fixture
def ctrl_c():
    """A shell's background job starts with the signal ignored, and Python then leaves it so."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("ctrl_c")
@pytest.mark.parametrize("work", [many_closest_points, a_large_picture])
def test_ctrl_c_from_another_thread_stops_hours_of_work(meshes, tmp_path, work):
    """The timer's thread runs only if the lock is free."""
    gem = limitform.load(meshes / "gem.obj", scheme="butterfly")
    threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        work(gem, tmp_path)
    assert gem.evaluate(0, [0, 0]) == pytest.approx([1, 0, 0]) and not list(tmp_path.iterdir())


def volume_of(path):
    return limitform.load(path).volume


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_has_threads_of_its_own(meshes):
    expected = volume_of(meshes / "knob.obj")
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(volume_of, [meshes / "knob.obj"]).get(60) == expected
