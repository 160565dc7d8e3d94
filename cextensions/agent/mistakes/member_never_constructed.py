from member_never_constructed import Agent

print(Agent().total())
