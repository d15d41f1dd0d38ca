"""What can be proved about a shift from whatever rules are loaded.

The method is column generation. Put a price on each open seat and slot.
The most that one person can earn is a longest path through
the automata of their rules. If the staff cannot earn what the seats cost, there is no legal plan.
Quick counting arguments come first, where they give a planner the plainer reason.

Every estimate errs toward "possible", and every bound is worked out from its prices in whole numbers.
"""
