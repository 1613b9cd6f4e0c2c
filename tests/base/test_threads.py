import time
from collections import deque
from concurrent.futures import ThreadPoolExecutor

import pytest

from structalign.base.threads import as_finished, map_threads


def test_no_more_than_the_window_is_in_flight_and_tasks_can_be_redone():
    in_flight, peaks, finished, again = set(), [], [], deque()
    with ThreadPoolExecutor(4) as pool:

        def submit(task):
            in_flight.add(task)
            peaks.append(len(in_flight))
            return pool.submit(time.sleep, 0.001 * (task % 3))

        for task, _ in as_finished(submit, range(30), lambda: 3, again):
            in_flight.remove(task)
            if task == 29 and task not in finished:
                again.append(task)
            finished.append(task)
    assert max(peaks) == 3 and sorted(finished) == [*range(30), 29]


@pytest.mark.parametrize("threads", [1, 4])
def test_results_and_errors_come_in_the_order_of_the_items(threads):
    def work(item):
        time.sleep(0.05 * (item == 41))
        if item > 40:
            raise ValueError(item)
        return item**2

    assert map_threads(work, range(40), threads, "") == [item**2 for item in range(40)]
    with pytest.raises(ValueError, match="41"):
        map_threads(work, range(90), threads, "")
