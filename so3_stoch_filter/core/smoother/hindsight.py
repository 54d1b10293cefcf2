"""Lets a second run of the conditioner start from what the first has learnt."""
