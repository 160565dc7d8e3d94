"""Describes the arguments of a call as the nodes of a program."""
