"""The layered problem of the automatic estimate, against transfer matrices and differences."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from study.equations.registry import equation_named
from study.settings.boundaries import ends_of
from study.solver.automatic.descent import Descent
from study.solver.automatic.fields import Field
from study.solver.automatic.medium import Layers
from study.solver.automatic.mesh import Mesh
from study.solver.automatic.templates import Beads, Pieces
from tests.equations.kinds import LABELLED
from tests.equations.potential.references import step_spectrum as well_spectrum
from tests.references import bead_spectrum, spectrum

BREAKS = [0.15, 0.4, 0.6, 0.85]
STACKS = {
    "string": (bead_spectrum, np.array([1, 400, 0.05, 400, 1])),
    "potential": (well_spectrum, np.array([30, -200, 100, -200, 30])),
}
every = pytest.mark.parametrize(
    ("equation", "boundary"),
    list(itertools.product(LABELLED, ["dirichlet", "neumann", "two-spectra"])),
)


def medium_of(equation, boundary, data):
    problem = equation_named(equation)
    count = len(data) // len(ends_of(boundary))
    settings, modes = problem.resolve({"boundary": boundary, "n_eigenvalues": count})
    return problem.model_type.of(settings, modes, data[None], None).medium(0)


def stack(equation, boundary):
    """Return the medium of a stack's own spectra, and its widths and contents."""
    solver, values = STACKS[equation]
    data = np.concatenate([solver(BREAKS, values, 6, ends) for ends in ends_of(boundary)])
    medium, widths = medium_of(equation, boundary, data), np.diff([0, *BREAKS, 1])
    return medium, np.array([widths, widths * (values - medium.zero) / medium.unit])


@every
def test_layers_have_the_spectrum_of_their_transfer_matrices(equation, boundary):
    medium, layers = stack(equation, boundary)
    assert_allclose(medium.respond(Layers(*layers[:, None]), False).misfit, 0, atol=1e-11)
    if medium.one_spectrum:
        half = layers[:, None, :3] * [1, 1, 0.5]
        assert_allclose(medium.respond(Layers(*half), True).misfit, 0, atol=1e-11)


@every
def test_the_rates_agree_with_differences(equation, boundary):
    medium, layers = stack(equation, boundary)
    layers *= [1, 1.2, 1, 0.8, 1]  # two like wells have pairs of modes too close for differences
    _, *rates = medium.respond(Layers(*layers[:, None]), False)
    for kind, layer in np.ndindex(layers.shape):
        step = np.zeros(layers.shape)
        step[kind, layer] = 1e-6
        down, up = medium.respond(
            Layers(*np.stack([layers - step, layers + step], 1)), False
        ).misfit
        assert_allclose(rates[kind][0, :, layer], (down - up) / 2e-6, rtol=1e-5, atol=1e-7)


def test_a_layer_without_width_is_a_point_mass():
    data = bead_spectrum([0.3, 0.3 + 2**-30], [1, 0.5 * 2**30, 1], 6, "dirichlet")
    medium = medium_of("string", "dirichlet", data)
    layers = Layers(np.array([[0.3, 0, 0.7]]), np.array([[0.3, 0.5, 0.7]]) / medium.unit)
    assert_allclose(medium.respond(layers, False).misfit, 0, atol=2e-7)


@pytest.mark.parametrize(("in_x", "breaks"), [(False, ()), (True, ()), (False, (0.2, 0.35))])
@pytest.mark.parametrize("equation", LABELLED)
def test_a_fields_jacobian_agrees_with_differences(equation, in_x, breaks):
    medium = medium_of(equation, "dirichlet", spectrum("rho3", 5))
    mesh = Mesh(5, True, lambda s: np.column_stack([s, np.cos(9 * s)]), breaks)
    field = Field(medium, mesh, in_x)
    parameters = np.random.default_rng(0).uniform(-0.05, 0.05, mesh.free + 2) + 0.02
    differences = [
        (field.linearize(parameters - step)[0] - field.linearize(parameters + step)[0]) / 2e-6
        for step in 1e-6 * np.eye(parameters.size)
    ]
    assert_allclose(field.linearize(parameters)[1].T, differences, rtol=1e-5, atol=1e-7)


@pytest.mark.parametrize(
    ("equation", "kind", "sizes"),
    [("string", Pieces, 2), ("string", Pieces, 1), ("string", Beads, 3), ("potential", Pieces, 2)],
)
def test_a_templates_jacobian_agrees_with_differences(equation, kind, sizes):
    medium = medium_of(equation, "dirichlet", spectrum("rho3", 5))
    template = kind(medium, True, sizes, 3)
    parameters = np.random.default_rng(0).uniform(-0.5, 0.5, (1, 4 + sizes))
    fits = Descent(template, parameters, np.zeros((1, 5)))
    fits.advance()
    down, up = (
        medium.respond(template.layers(parameters + step * np.eye(parameters.size)), True).misfit
        for step in (-1e-6, 1e-6)
    )
    assert_allclose(fits.systems[0, :-1] * fits.std, (down - up) / 2e-6, rtol=1e-5, atol=1e-7)


@every
def test_a_stacks_response_depends_neither_on_the_others_nor_on_the_guess(equation, boundary):
    medium, layers = stack(equation, boundary)
    stacks = layers[:, None] * np.random.default_rng(0).uniform(0.5, 1.5, (2, 4, 5))
    stacks[0, 1, 2] = -0.1
    together = medium.respond(Layers(*stacks), False)
    assert np.isnan(together.misfit).all(axis=1).tolist() == [False, True, False, False]
    for each, own in zip(together, medium.respond(Layers(*stacks[:, 2:3]), False), strict=True):
        assert_array_equal(each[2:3], own)
    for expected in (-5, 5, np.nan):
        near = medium.respond_near(Layers(*stacks), False, np.full(medium.size, expected))
        assert_allclose(near.misfit, together.misfit, atol=1e-11)
