# From the project's root: docker build -f deploy/Dockerfile -t trace-study:0.2.0 .
FROM python:3.12-slim

COPY pyproject.toml README.md /source/
COPY study /source/study
COPY sweeps /source/sweeps
RUN pip install --no-cache-dir "/source[s3,serve]"
RUN useradd --uid 1000 --create-home study && install -d -o study /data

ENV NUMBA_CACHE_DIR=/tmp/numba MPLCONFIGDIR=/tmp/matplotlib
USER 1000
WORKDIR /data
CMD ["study", "--help"]
