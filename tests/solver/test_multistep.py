import study
from study.solver import multistep
from tests.references import spectrum


def test_the_degree_doubles_within_each_stage_and_no_stage_exceeds_the_final_problem(monkeypatch):
    fitted, residual = [], multistep.TraceResidual

    def recorded(model, polynomials):
        fitted.append((model.data.shape[1], model.settings.matrix_size, polynomials.degree))
        return residual(model, polynomials)

    monkeypatch.setattr(multistep, "TraceResidual", recorded)
    stages = [
        {"n_eigenvalues": 3, "matrix_size": 5, "degree": 10},
        {"matrix_size": 99, "degree": 30},
    ]
    fit = study.invert(
        spectrum("rho3", 5), start="multistep", stages=stages, matrix_size=20, degree=100
    )
    assert fit.status == "converged"
    assert fitted == [(3, 5, n) for n in (4, 8, 10)] + [(5, 20, n) for n in (20, 30, 60, 100)]
