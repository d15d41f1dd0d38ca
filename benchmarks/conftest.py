"""Each benchmark records its figures beside its timing, and they are printed at the end."""

import pytest
from tabulate import tabulate

import atco

FIGURES = []


@pytest.fixture(scope="session", autouse=True)
def compiled():
    atco.solve("paper-1", iterations=1000)


@pytest.fixture
def measure(benchmark, request):
    """Run something once. It returns its figures by name."""

    def run(experiment):
        figures = benchmark.pedantic(experiment, rounds=1)
        benchmark.extra_info.update(figures)
        FIGURES.extend((request.node.name, name, f"{value:.4g}") for name, value in figures.items())
        return figures

    return run


def pytest_terminal_summary(terminalreporter):
    terminalreporter.write_line(
        tabulate(FIGURES, ("benchmark", "figure", "value"), disable_numparse=True)
    )
