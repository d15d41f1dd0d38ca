"""Proofs that a shift has no legal plan, drawn from whatever rules are loaded.

Most take a group of sectors, the people who may work any of them, and a stretch of time. They
compare the work that falls in the stretch with the most that each of those people could do in it.
Every estimate errs toward "possible", so a shift that is called impossible is so.
"""
