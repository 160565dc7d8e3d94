from member_never_destroyed import Agent

Agent()
