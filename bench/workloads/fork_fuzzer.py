"""A blind fuzzer that forks for each call, so that a crash costs it nothing. Prints seconds a call."""

import importlib
import os
import random
import sys
import time

VALUES: list[object] = [
    None,
    0,
    1,
    -1,
    2**64,
    1.5,
    "",
    "abc",
    "\ud800",
    b"ab",
    [],
    [1, 2],
    (),
    {"a": 1},
]


def main(name: str, calls: int) -> None:
    functions = [
        each
        for key, each in vars(importlib.import_module(name)).items()
        if callable(each) and key[0] != "_"
    ]
    choice = random.Random(1)
    start = time.perf_counter()
    for _ in range(calls):
        function, args = choice.choice(functions), choice.choices(VALUES, k=choice.randrange(4))
        if child := os.fork():
            os.waitpid(child, 0)
            continue
        try:
            function(*args)
        finally:
            os._exit(0)
    print((time.perf_counter() - start) / calls)


main(sys.argv[1], int(sys.argv[2]))
