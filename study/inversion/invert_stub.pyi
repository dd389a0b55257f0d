# `make docs` writes this file from the settings' declarations, for editors and type checkers.

from collections.abc import Mapping, Sequence
from typing import Literal

from numpy.typing import ArrayLike

from study.inversion.fit import Fit

def invert(
    eigenvalues: ArrayLike | Mapping[str, ArrayLike],
    *,
    modes: ArrayLike | Mapping[str, ArrayLike] | None = None,
    equation: Literal["string", "potential", "damped", "membrane"] = "string",
    n_eigenvalues: int | None = None,
    n_coefficients: int | None = None,
    matrix_size: int | None = None,
    degree: int | None = None,
    degree_step: int | None = 1,
    tail: Literal["model", "asymptotic", "none"] | None = "model",
    tail_end: int | None = None,
    tail_length: float | None = None,
    scale: float | None = 0.95,
    polynomials: Literal["chebyshev", "centred", "monomial"] | None = "chebyshev",
    basis: Literal["cosine", "legendre", "spline", "steps", "auto"] | None = "cosine",
    breaks: ArrayLike | None = (),
    boundary: Literal["dirichlet", "neumann", "two-spectra"] | None = None,
    stiffness: float | Literal["auto"] | None = None,
    true_stiffness: float | None = None,
    method: Literal["trace", "eigenvalue"] | None = "trace",
    engine: Literal["spectral", "recurrence"] | None = "spectral",
    start: Literal["eigenvalue-fit", "multistep"] | ArrayLike | None = "eigenvalue-fit",
    stages: Sequence[Mapping[str, int]] | None = (),
    noise: float | ArrayLike | Mapping[str, ArrayLike] | Literal["auto"] | None = 0.0,
    noise_model: Literal["absolute", "relative"] | None = None,
    noise_factors: ArrayLike | None = (),
    regularization: float | Literal["auto"] | None = None,
    forward_solver: Literal["accurate", "collocation"] | None = "accurate",
    tolerance: float | None = 1e-10,
    max_iterations: int | None = 400,
    travel_time: float | Literal["auto"] | None = None,
    restarts: int | None = None,
    aspect: float | None = None,
) -> Fit:
    """Recover a density, a potential or a damping from its lowest eigenvalues.

    The unknown function is called the profile: the density ρ in −u″ = λρu, the potential q in
    −u″ + qu = λu, the damping a in λ²u + 2aλu = u″, or a membrane's density in −Δu = λρu. It is
    sought as a weighted sum of a few basis functions, by the trace-formula method of Xu and Zhai.
    No first guess is needed. If you do not know which basis suits a function of x alone,
    give ``basis="auto"``, and the data choose its shape.

    Parameters
    ----------
    eigenvalues : array_like or dict
        The lowest eigenvalues, in increasing order. One such spectrum determines only a profile
        that is symmetric about x = ½. For any other give two, as
        ``{"dirichlet": [...], "dirichlet-neumann": [...]}``. A string's eigenvalues are
        positive, and the zero of its `neumann` ends is dropped if it is given. A potential's may
        have any sign, and all of them count. A membrane's are repeated as often as they occur. A
        damped string's are complex, in any order, with or without their conjugates.
    modes : array_like or dict, optional
        The number of each eigenvalue, from 1, in the shape of `eigenvalues`. It is needed only
        where some are missing. A damped string's count pairs, and a membrane's are ranks.
    equation : {'string', 'potential', 'damped', 'membrane'}, default 'string'
        The equation that the eigenvalues belong to.

    Returns
    -------
    Fit
        The profile and how well it explains the data. ``fit.profile(x)`` evaluates it, and
        ``fit.band(x)`` gives what the data leave open. A fit that fails raises nothing:
        ``fit.status`` is then not ``"converged"``, and ``fit.message`` says what to try.

    Other Parameters
    ----------------
    n_eigenvalues : int, optional
        Eigenvalues used, per spectrum (K in the paper). The lowest ones are taken. Each one
        more resolves finer detail, and lets in more noise. For a damped string it counts pairs.
        Values: a whole number from 1 to 200. Default: 7 in a sweep; all that a measurement has.
        For membrane the default is 20 in a sweep.
    n_coefficients : int, optional
        Number of basis functions (M in the paper). The profile is a weighted sum of this many
        functions, and the fit finds the weights. With fewer than there are eigenvalues, the
        misfit shows whether the basis suits the data. More need a penalty and the model tail.
        Values: a whole number from 1 to 400. Default: as many as there are eigenvalues, or
        pieces between breaks. For membrane the default is the largest square up to 0.45K.
    matrix_size : int, optional
        Size of the truncated operator (J in the paper). The fit replaces the equation by a
        matrix with this many rows. A larger one is slower, and its eigenvalues are nearer to
        the equation's. Values: a whole number from 1 to 2,000. Default: from K, M, the basis
        and the tail. For damped the default is about 2K + 4M + 20. For membrane the default is
        chosen from K, M and the aspect.
    degree : int, optional
        Highest polynomial degree (N in the paper). A trace is the sum of one polynomial over
        all the scaled reciprocals of the eigenvalues, and each degree gives one. Only high
        degrees tell the high modes apart. Values: a whole number from 1 to 200,000. Default:
        4K², at least 32. For damped the default is 9K, at least 32. For membrane the default is
        8K, at least 32.
    degree_step : int, default 1
        Step between degrees; 15 uses 1, 16, 31 and so on. Skipping degrees saves time where the
        highest is large. Values: a whole number from 1 to 10,000.
    tail : {'model', 'asymptotic', 'none'}, default 'model'
        What stands in for the eigenvalues past K. A trace sums over every eigenvalue, and the
        data have only the first K. The rest are the tail. `model` takes them from the profile
        being fitted, `asymptotic` guesses them from a constant profile as the paper does, and
        `none` leaves them out. Only for equation string and potential.
    tail_end : int, optional
        Last eigenvalue of the asymptotic tail (K₁ in the paper). The guessed eigenvalues run
        from mode K + 1 to this one. Values: a whole number from 1 to 10,000. Default: J. Only
        for equation string and potential.
    tail_length : float, optional
        Travel time that the asymptotic tail assumes (L̃ in the paper). A wave crosses the
        string in the time ∫√ρ dx, which sets the spacing of the high modes: λ_k is close to
        (kπ/L̃)². Values: a number above 0, at most 1e+100. Default: Kπ/√λ_K. Only for equation
        string.
    scale : float, default 0.95
        Scaling of the operator, as a share of λ₁ (t/λ₁ in the paper). The polynomials are
        evaluated at t/λ, so this is the largest argument that they get. A value below 1 leaves
        the fit room to overshoot. Values: a number above 0, at most 1. Only for equation
        string, potential and membrane.
    polynomials : {'chebyshev', 'centred', 'monomial'}, default 'chebyshev'
        Polynomials whose traces are fitted. `chebyshev` is the paper's choice. `centred` gives
        a far smaller condition number, but weights the tail more. `monomial` is there to show
        that plain powers fail. Only for equation string, potential and membrane. For membrane
        the default is centred.
    basis : {'cosine', 'legendre', 'spline', 'steps', 'auto'}, default 'cosine'
        Basis of the unknown profile (ψ in the paper). The family of functions that the profile
        is built from. `auto` weighs smooth profiles, short series and pieces by their evidence,
        and has no use for the settings of the trace fit. `cosine` suits a smooth profile that
        is level at the ends, `spline` one that slopes there, `legendre` a very smooth one with
        nearly exact data, and `steps` one with jumps. Only for equation string, potential and
        damped.
    breaks : array_like, default ()
        Where the steps basis jumps; equal pieces without it. With one spectrum they are
        mirrored about x = ½, so [0.3] means [0.3, 0.7]. Values: a list of up to 200 increasing
        points between 0 and 1. Only for equation string, potential and damped.
    boundary : {'dirichlet', 'neumann', 'two-spectra'}, optional
        How the ends are held. `dirichlet` fixes both (u = 0) and `neumann` frees both (u′ = 0).
        Either determines only a profile that is symmetric about x = ½. `two-spectra` joins the
        dirichlet spectrum to one with the right end free, and needs no symmetry. Default: as
        the data say, else dirichlet. Only for equation string, potential and damped.
    stiffness : float or {'auto'}, optional
        Bending stiffness B of a real string. The equation becomes (B/π²)u⁗ − u″ = λρu with
        pinned ends, so a uniform string has λ_k = (kπ)²(1 + Bk²). Guitar and piano strings have
        about 1e-5 to 1e-3. With `auto` the automatic estimate finds it, whatever the basis.
        Values: auto, or a number from 0 to 1. Default: 0.0. Only for equation string.
    true_stiffness : float, optional
        Stiffness with which a sweep makes its data. Where the two differ, a sweep shows what a
        wrong stiffness does. Values: a number from 0 to 1. Default: stiffness if that is a
        number, else 0. Only for equation string.
    method : {'trace', 'eigenvalue'}, default 'trace'
        Fit the traces, or the eigenvalues directly. `trace` is the paper's method. `eigenvalue`
        is the usual least-squares fit, and ignores `tail`, `engine` and the choice of start.
    engine : {'spectral', 'recurrence'}, default 'spectral'
        The fast path, or the paper's Algorithm 1 as printed. Both give the same traces:
        `spectral` from the matrix's eigenvalues, and `recurrence` from products of matrices.
        Only for equation string and potential.
    start : {'eigenvalue-fit', 'multistep'} or array_like, default 'eigenvalue-fit'
        How the first guess is found. The traces oscillate, so their fit needs a close guess.
        `eigenvalue-fit` gets one by fitting the eigenvalues directly. `multistep` solves the
        `stages` first and raises the degree step by step. It may also be the coefficients of a
        first guess of your own. Only for equation string, potential and damped.
    stages : Sequence[Mapping[str, int]], default ()
        Smaller problems that the multistep start solves first. A stage that leaves a key out,
        or sets it above the final value, takes the final value. Its n_coefficients follows its
        own eigenvalues. Values: a list of up to 50 tables of n_eigenvalues, n_coefficients,
        matrix_size, degree. Only for equation string and potential.
    noise : float or array_like or Mapping[str, array_like] or {'auto'}, default 0.0
        Standard deviation of the noise on the eigenvalues (σ in the paper). A sweep adds this
        much Gaussian noise to its data. A single inversion is told that its data have it, which
        weights the fit and gives the result a standard deviation. Values: a number from 0 to
        1e+100. It may also be one value for each eigenvalue, in the shape of `eigenvalues`.
        With `auto` it is estimated from the data's scatter, for a density as a share of each
        eigenvalue.
    noise_model : {'absolute', 'relative'}, optional
        Whether the noise is a size or a share of each eigenvalue. With `relative`, a noise of
        0.01 is 1% of each eigenvalue's size. Default: absolute, but relative for a density with
        noise auto.
    noise_factors : array_like, default ()
        A factor on the noise of each mode, from the first. For data whose modes are not equally
        well measured. Every mode used needs one. Values: a list of up to 200 positive numbers.
    regularization : float or {'auto'}, optional
        Weight of the smoothness penalty; invert uses auto for noisy data. The penalty grows
        with the profile's slope, and so damps the wiggles that noise causes, at the price of
        flattening real detail. `auto` takes the weight at which the misfit is as large as the
        noise. Values: auto, or a number from 0 to 1e+12. Default: auto for noisy data, else 0.
    forward_solver : {'accurate', 'collocation'}, default 'accurate'
        Solver that makes a sweep's eigenvalues. `collocation` is the paper's, which loses
        digits at a jump. It has no effect on measured data. Only for equation string and
        potential.
    tolerance : float, default 1e-10
        Stop at a step this small, relative to the coefficients. It measures the last change of
        the coefficients, not their error and not the misfit. Values: a number above 0, at most
        1.
    max_iterations : int, default 400
        Most Gauss-Newton steps, over all stages of the fit. Each step solves the problem as
        linearised at the current profile. A fit that runs out of steps is not converged.
        Values: a whole number from 0 to 100,000.
    travel_time : float or {'auto'}, optional
        Time that a wave takes along a damped string. The equation becomes T²(λ² + 2aλ)u = u″,
        so with T in s both λ and a are in 1/s. It is the length over the wave speed, or half
        the period of the undamped string. Values: a number from 1e-09 to 1e+09. With `auto` it
        is fitted along with the damping. Default: auto for a file of frequencies, else 1. Only
        for equation damped.
    restarts : int, optional
        Further attempts from random profiles, while the data are unexplained. Each attempt may
        take `max_iterations` steps. The profiles are the same in every run, so a result can be
        repeated. Values: a whole number from 0 to 1,000. Default: 20. Only for equation damped
        and membrane.
    aspect : float, optional
        A membrane's side along y, as a share of its side along x. The membrane covers [0, 1] ×
        [0, aspect]. On the square, a density and its transpose have the same eigenvalues.
        Values: a number from 0.05 to 20. Default: 1.0. Only for equation membrane.

    Raises
    ------
    InputError
        If no profile can have the data, a keyword is unknown, or the settings are out of range
        or contradict each other. It is a `ValueError`.

    Warns
    -----
    StudyWarning
        If the eigenvalues suggest a skipped mode, a small first eigenvalue is taken
        for the zero of free ends, or `breaks`, `stages`, `noise_factors` or
        ``regularization="auto"`` is given where it has no effect, as are the settings of the
        trace fit with ``basis="auto"``.

    See Also
    --------
    eigenvalues : The forward problem, from a profile to its eigenvalues.
    invert_many : The same for a whole array of spectra, far faster than a loop.
    run : Many inversions, over a grid of profiles, noise levels and settings.

    Notes
    -----
    None stands for the default of any setting. The first call after an install compiles the
    kernels, which takes some seconds.

    References
    ----------
    Xiang Xu and Jian Zhai, "Inversion of trace formulas for a Sturm-Liouville operator".

    Examples
    --------
    Seven eigenvalues give back a density of three cosine terms:

    >>> import study
    >>> spectrum = study.eigenvalues("1 + 0.3*cos(2*pi*x) + 0.1*cos(4*pi*x)", 7)
    >>> fit = study.invert(spectrum)
    >>> print(fit.status, fit.coefficients[:3].round(6))
    converged [1.  0.3 0.1]

    State the noise of measured data, and the result has a standard deviation:

    >>> fit = study.invert(spectrum.round(1), noise=0.03)
    >>> print(f"{fit.profile(0.5):.2f} ± {fit.profile_std(0.5):.2f}")
    0.81 ± 0.01

    With ``basis="auto"`` the data choose between smooth shapes and pieces:

    >>> fit = study.invert(study.eigenvalues("1 + 3*(abs(x - 0.5) < 0.2)", 8), basis="auto")
    >>> print(fit.description, fit.density([0.1, 0.5]).round(6))
    3 pieces, with jumps at 0.30 and 0.70 [1. 4.]

    A profile without symmetry takes two spectra. This one is the potential q = 10x − 20:

    >>> spectra = {
    ...     ends: study.eigenvalues("10*x - 20", 4, ends, equation="potential")
    ...     for ends in ("dirichlet", "dirichlet-neumann")
    ... }
    >>> fit = study.invert(spectra, equation="potential", basis="legendre")
    >>> fit.profile([0, 0.5, 1]).round(3)
    array([-20., -15., -10.])

    A damped string's eigenvalues are complex, and a membrane's density is a function of x and y:

    >>> pairs = study.eigenvalues("4 + 3*cos(2*pi*x)", 7, equation="damped")
    >>> study.invert(pairs, equation="damped").profile([0, 0.5]).round(6)
    array([7., 1.])
    >>> drum = {"equation": "membrane", "aspect": 0.8}
    >>> spectrum = study.eigenvalues("1 + 0.3*cos(2*pi*x)*cos(2*pi*y/aspect)", 20, **drum)
    >>> study.invert(spectrum, **drum).density([0, 0.5], 0.4).round(6)
    array([0.7, 1.3])
    """
