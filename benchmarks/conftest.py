"""Each benchmark records its figures beside its timing, and they are printed at the end."""

import pytest
from tabulate import tabulate

import atco
from benchmarks.trees import ROOT, Tree

FIGURES = []


@pytest.fixture(scope="session", autouse=True)
def compiled():
    atco.solve("paper-1", iterations=1000)


@pytest.fixture(scope="session")
def ours(tmp_path_factory):
    return Tree(ROOT, tmp_path_factory.mktemp("ours"))


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    return Tree.released(tmp_path_factory.mktemp("released"))


@pytest.fixture
def planned_sheet(tmp_path):
    """A legal plan for paper-4."""
    atco.write(atco.solve("paper-4", iterations=1_000_000), tmp_path / "plan.csv")
    return tmp_path / "plan.csv"


@pytest.fixture
def measure(benchmark, request):
    """Run something once. It returns its figures by name."""

    def run(experiment):
        figures = benchmark.pedantic(experiment, rounds=1)
        benchmark.extra_info.update(figures)
        FIGURES.extend((request.node.name, name, f"{value:.5g}") for name, value in figures.items())
        return figures

    return run


def pytest_terminal_summary(terminalreporter):
    terminalreporter.write_line(
        tabulate(FIGURES, ("benchmark", "figure", "value"), disable_numparse=True)
    )
