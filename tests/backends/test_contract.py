from netdsl.testing import BackendContract


class TestHighs(BackendContract):
    backend = "highs"


class TestScip(BackendContract):
    backend = "scip"


class TestPyomo(BackendContract):
    backend = "pyomo"


class TestCvxpy(BackendContract):
    backend = "cvxpy"
