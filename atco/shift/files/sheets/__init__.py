"""Plans as rooms keep them in spreadsheets.

Reading goes in steps: find the table (`table`), find its time axis (`axis`), tell from the case's own
names whether its lines are people or seats (`vocabulary`), and then read the cells (`lines`).
"""
