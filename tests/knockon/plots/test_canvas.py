import threading
from concurrent.futures import ThreadPoolExecutor

import matplotlib as mpl

from knockon.plots.canvas import figure_of


def test_plots_that_overlap_leave_the_settings_as_they_were():
    first_began, second_began, first_ended = (threading.Event() for _ in range(3))

    def first(ax):
        first_began.set()
        second_began.wait(0.3)

    def second(ax):
        second_began.set()
        first_ended.wait()

    before = mpl.rcParams.copy()
    with mpl.rc_context(), ThreadPoolExecutor(2) as pool:
        drawing = pool.submit(figure_of, first)
        drawing.add_done_callback(lambda _: first_ended.set())
        first_began.wait()
        mpl.rcParams["lines.linewidth"] = before["lines.linewidth"] = 7
        pool.submit(figure_of, second).result()
        assert mpl.rcParams == before
