"""One tree on one and on two workers, and a simulation of more.

usage: cluster.py
"""

import heapq
import pickle
import time
from typing import NamedTuple
from unittest.mock import patch

from common import OWN_DATA, instance, load_kernels, print_header, print_row
from distributed import LocalCluster

import srflp
from srflp.models.sdp.node import Node

BYTES_PER_SECOND, SECONDS_PER_TASK = 1e8, 0.005  # for the simulation: all passes one gigabit link


class Work(NamedTuple):
    bound: float
    seconds: float
    size: int  # of the messages there and back
    children: list[tuple]


def on_workers(problem: srflp.Instance, count: int) -> float:
    local = {"host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=count, threads_per_worker=1, **local) as cluster:
        options = {"scheduler": cluster.scheduler_address, "threads": 1, "iterations": 5}
        srflp.solve(instance("P15", rules=rules("P15")), "sdp", **options)  # loads the kernels
        return srflp.solve(problem, "sdp", time_limit=600, **options).runtime


def rules(name: str) -> object:
    return OWN_DATA / "separations" / f"{name}_3_pairs.toml"


def recorded(problem: srflp.Instance) -> dict[tuple, Work]:
    nodes, work = {}, Node.work

    def record(node: Node, *arguments: object) -> list:
        leaf, began = node.leaf, time.perf_counter()
        leaves = work(node, *arguments)
        seconds, size = time.perf_counter() - began, len(pickle.dumps([leaf, leaves]))
        children = [child.branches for child in leaves if child.branches != leaf.branches]
        nodes[leaf.branches] = Work(leaf.bound, seconds, size, children)
        return leaves

    with patch.object(Node, "work", record):
        srflp.solve(problem, "sdp", threads=1, iterations=5, time_limit=600)
    return nodes


def simulated(nodes: dict[tuple, Work], workers: int) -> float:
    """Give each free worker the waiting node with the least bound."""
    waiting, busy, now, link = [(0.0, ())], [], 0.0, 0.0
    while waiting or busy:
        while waiting and len(busy) < workers:
            node = nodes[heapq.heappop(waiting)[1]]
            link = max(link, now) + SECONDS_PER_TASK + node.size / BYTES_PER_SECOND
            heapq.heappush(busy, (link + node.seconds, node.children))
        now, children = heapq.heappop(busy)
        for child in (child for child in children if child in nodes):
            heapq.heappush(waiting, (nodes[child].bound, child))
    return now


def main() -> None:
    load_kernels()
    problem = instance("N40_1", rules=rules("N40_1"))
    print_header("Workers", "Seconds", "Sooner than one")
    one, two = on_workers(problem, 1), on_workers(problem, 2)
    print_row(["1, measured", one, 1])
    print_row(["2, measured", two, one / two])
    nodes = recorded(problem)
    for count in (1, 2, 16, 128):
        seconds = simulated(nodes, count)
        print_row([f"{count}, simulated", seconds, simulated(nodes, 1) / seconds])
    print(f"\n{len(nodes)} nodes, {sum(node.size for node in nodes.values()) >> 20} MB of messages")


if __name__ == "__main__":
    main()
