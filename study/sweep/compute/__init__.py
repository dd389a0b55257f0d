"""One block on a worker: true spectra, noise, inversion and errors."""
