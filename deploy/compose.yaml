# A scheduler, workers and the study service. See docs/clusters.md.
# The scheduler takes only clients with the certificate, and its port is not published.
name: trace-study

x-study: &study
  image: trace-study:0.2.0
  pull_policy: never
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  environment:
    DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION: "true"
  secrets: [ca.pem, cert.pem, key.pem]
  volumes: ["data:/data"]

services:
  scheduler:
    <<: *study
    # For all the services: Compose fails if several build one tag at once.
    build: { context: .., dockerfile: deploy/Dockerfile }
    pull_policy: missing
    command: >-
      dask scheduler --protocol=tls --host=0.0.0.0 --port=8786
      --no-dashboard --dashboard-address=127.0.0.1:0
      --tls-ca-file=/run/secrets/ca.pem --tls-cert=/run/secrets/cert.pem --tls-key=/run/secrets/key.pem

  worker:
    <<: *study
    depends_on: [scheduler]
    deploy: { replicas: 2 }
    command: >-
      dask worker tls://scheduler:8786 --nthreads=1
      --no-dashboard --dashboard-address=127.0.0.1:0
      --tls-ca-file=/run/secrets/ca.pem --tls-cert=/run/secrets/cert.pem --tls-key=/run/secrets/key.pem

  service:
    <<: *study
    depends_on: [scheduler]
    secrets: [ca.pem, cert.pem, key.pem, token]
    ports: ["127.0.0.1:8765:8765"]
    command: >-
      study serve --host=0.0.0.0 --port=8765 --root=/data/studies --token-file=/run/secrets/token
      --scheduler=tls://scheduler:8786
      --tls-ca-file=/run/secrets/ca.pem --tls-cert=/run/secrets/cert.pem --tls-key=/run/secrets/key.pem

  sweep:
    <<: *study
    profiles: [sweep]
    depends_on: [scheduler, worker]
    restart: "no"
    volumes: ["data:/data", "${SPEC:-../sweeps/quickstart.toml}:/specs/sweep.toml:ro"]
    command: >-
      study run /specs/sweep.toml --output=/data/sweep.zarr --scheduler=tls://scheduler:8786
      --tls-ca-file=/run/secrets/ca.pem --tls-cert=/run/secrets/cert.pem --tls-key=/run/secrets/key.pem

volumes:
  data:

secrets:
  ca.pem: { file: secrets/ca.pem }
  cert.pem: { file: secrets/cert.pem }
  key.pem: { file: secrets/key.pem }
  token: { file: secrets/token }
