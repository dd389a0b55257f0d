"""Read a file of measurements as its equation has them."""

from pathlib import Path

from study.equations.equation import Equation
from study.equations.registry import complex_equations
from study.errors import InputError
from study.reading.spectrum_file import SpectrumFile, read_spectrum_file


def read_measurements(
    equation: Equation,
    path: Path,
    unit: str | None,
    length: float | None,
    tension: float | None,
    *,
    column: str | None = None,
    sheet: str | None = None,
) -> SpectrumFile:
    """Read a spectrum. An option that this equation's data have no use for is refused."""
    from study.reading.complex_spectrum import read_complex_spectrum
    from study.reading.complex_values import ComplexValuesError

    if equation.is_complex:
        if length is not None or tension is not None:
            raise InputError(
                f"the length and the tension make no sense for equation {equation.name}. Give "
                f"{' and '.join(equation.sizes)}, or leave it to the data."
            )
        if column is not None:
            raise InputError(f"equation {equation.name} finds its columns by their headings alone.")
        return read_complex_spectrum(path, unit, sheet=sheet)
    try:
        return read_spectrum_file(
            path,
            unit,
            length,
            tension,
            frequencies=equation.has_frequencies,
            repeats=equation.has_repeats,
            # Whoever gives a length has measured a string, and seldom its eigenvalues.
            default_unit="eigenvalue" if length is None else None,
            column=column,
            sheet=sheet,
        )
    except ComplexValuesError as error:
        raise InputError(f"{error} They need equation {complex_equations()}.") from None
