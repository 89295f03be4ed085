"""A result's figure shows when it is asked to, and is otherwise not held by pyplot."""

import gc
import io
import sys
import weakref
from types import ModuleType

import numpy as np
import pytest
from launches import units
from matplotlib import pyplot
from matplotlib.backend_bases import FigureManagerBase
from matplotlib.backends.backend_agg import FigureCanvasAgg

import scripts as sm


@pytest.fixture
def result():
    table = units(np.random.default_rng(0), lift=0.3)
    return sm.analyze(table, treatment="arm", control=0, outcome="orders")


@pytest.fixture
def screen(monkeypatch):
    """A backend with windows. It lists each figure that it shows, and each wait for the user."""
    steps = []

    class Window(FigureManagerBase):
        def show(self):
            steps.append(self.canvas.figure)

        @classmethod
        def start_main_loop(cls):
            steps.append("wait")

    class Canvas(FigureCanvasAgg):
        manager_class = Window

    backend = ModuleType("screen")
    backend.FigureCanvas = Canvas
    monkeypatch.setitem(sys.modules, "screen", backend)
    pyplot.close("all")
    pyplot.switch_backend("module://screen")
    yield steps
    pyplot.close("all")
    pyplot.switch_backend("agg")


def test_show_opens_one_window_and_waits_for_it(result, screen):
    figure = result.plot()
    assert screen == []
    figure.show()
    figure.show()
    assert screen == [figure, "wait", figure, "wait"]


def test_a_figure_that_is_only_saved_is_freed(result):
    figure = result.plot()
    figure.savefig(io.BytesIO(), format="png")
    remembered = weakref.ref(figure)
    del figure
    gc.collect()
    assert remembered() is None
