"""A file for each kind of knowledge. Each says when it applies, what its innovation and its noise are,
and which states it reopens when it keeps disagreeing. docs/conditioner.md gives the equations.
"""
