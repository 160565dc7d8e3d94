"""Use an object with a C++ member, then unload its module."""

import gc
import importlib
import sys
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import agent


@contextmanager
def raises(kind: type[BaseException], text: str = "") -> Iterator[None]:
    try:
        yield
    except kind as error:
        assert text in str(error), error
    else:
        raise AssertionError(f"{kind.__name__} was not raised")


porter = agent.Agent(name="the porter at the front desk")
assert porter.reply("hello") == "Hello."
assert porter.reply("when is breakfast served?") is None

with tempfile.TemporaryDirectory() as folder:
    rules = Path(folder, "rules.txt")
    with raises(FileNotFoundError, "rules.txt"):
        porter.load(rules)
    rules.write_text("hello=Good evening.\n\nwhen is breakfast served?=From seven until ten.")
    assert porter.load(rules) == 2
    # A C++ exception arrives as a Python one, and the rules stay as they were.
    rules.write_text("hello=Go away.\nnonsense\n")
    with raises(ValueError, "line 2 has no '='"):
        porter.load(str(rules))
assert porter.reply("hello") == "Good evening."
assert porter.reply("when is breakfast served?") == "From seven until ten."
assert porter.reply("goodbye") == "Goodbye."

porter.name = "the night porter, who has a much longer name than the day porter"
assert porter.name.startswith("the night porter")
with raises(TypeError):
    porter.name = 42
with raises(AttributeError, "cannot be deleted"):
    del porter.name
for function in (agent.Agent, agent.spawn, porter.load, porter.reply):
    with raises(TypeError):
        function(None)

assert [guard.name for guard in agent.spawn("guard", 2)] == ["guard 1", "guard 2"]
assert agent.spawn("guard", -1) == []

# A second module object shares the static replies, and gives up its share when it goes.
del sys.modules["agent"]
second = importlib.import_module("agent")
assert agent.stock_users() == 2
del second, sys.modules["agent"]
gc.collect()
assert agent.stock_users() == 1

print("agent:", porter.reply("hello"))

# The last one to go deletes them.
watcher = weakref.ref(agent)
del agent, porter, function
gc.collect()
assert watcher() is None
