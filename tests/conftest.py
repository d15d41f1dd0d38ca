import importlib
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

import atco
from atco.cli import main
from constraints.jit.kernel import Kernel, load

ROOT = Path(__file__).parents[1]

PROOF_LIMITS = [
    "atco.running.budget.PROOF_SECONDS",
    "atco.shift.tasks.solving.PROOF_SECONDS",
    "atco.shift.solver.candidates.REASON_SECONDS",
    "atco.roster.tasks.solving.CONFLICT_SECONDS",
    "atco.roster.tasks.staffing.CONFLICT_SECONDS",
]

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart(session):
    """Compile the kernels once, before each of several workers would."""
    if not session.config.getoption("numprocesses", None) or hasattr(session.config, "workerinput"):
        return
    kernels = set()
    for path in [*ROOT.glob("atco/**/*.py"), *ROOT.glob("constraints/**/*.py")]:
        if "\n@Kernel" in path.read_text(encoding="utf-8"):
            module = importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
            kernels |= {each for each in vars(module).values() if isinstance(each, Kernel)}
    load(*kernels)


def pytest_collection_modifyitems(items):
    """The released programs and the manual take longest, so they go first and no worker ends alone."""
    items.sort(key=lambda item: item.path.parent != ROOT / "tests")


@pytest.fixture(autouse=True)
def patient_proofs(monkeypatch):
    """Even under a budget in moves, proofs have a time limit. No test may depend on a machine's speed."""
    for limit in PROOF_LIMITS:
        monkeypatch.setattr(limit, 100.0)


@pytest.fixture
def brief_proofs(monkeypatch):
    """For a test of a shift that is possible, where a proof of the opposite can only fail."""
    monkeypatch.setattr("atco.shift.tasks.solving.PROOF_SECONDS", 0.1)


@pytest.fixture(params=["numba", "regex"])
def checker(request):
    return request.param


@pytest.fixture
def run():
    """Run the command line in this process. An exception that would be a traceback is raised."""

    def invoke(*arguments, program=main):
        return CliRunner().invoke(program, list(map(str, arguments)), catch_exceptions=False)

    return invoke


@pytest.fixture
def write(tmp_path):
    def save(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return save


@pytest.fixture(scope="session")
def planned():
    """A legal plan for paper-3."""
    result = atco.solve("paper-3", iterations=200_000, workers=1)
    assert result.legal
    return result


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("there is no chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        yield playwright.chromium.launch(executable_path=program, args=quiet)
