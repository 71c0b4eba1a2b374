"""The order of the test files, which keeps the two workers from compiling the same kernels at the same time."""

pytest_plugins = ["browsers"]

COMPILES_THE_PLANNER = "test_solve.py"
NEEDS_NO_PLANNER = ("test_generated.py", "test_haulage.py", "test_checking.py", "test_files.py", "test_theory.py",
                    "test_cases.py", "test_guard.py", "test_disturbances.py", "test_distributions.py")  # fmt: skip


def pytest_collection_modifyitems(items):
    def turn(item):
        name = item.path.name
        return name != COMPILES_THE_PLANNER, name not in NEEDS_NO_PLANNER, "dispatch" in item.path.parts

    items.sort(key=turn)
