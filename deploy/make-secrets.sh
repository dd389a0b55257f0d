#!/bin/sh
# Makes a private CA, one certificate for the scheduler, workers and clients, and a service token.
# Usage: deploy/make-secrets.sh [FOLDER]
set -eu
folder=${1:-"$(dirname "$0")/secrets"}
mkdir -m 700 "$folder"
cd "$folder"

openssl req -x509 -newkey rsa:3072 -nodes -days 825 -subj /CN=trace-study-ca \
    -addext keyUsage=critical,keyCertSign -keyout ca.key -out ca.pem
openssl req -x509 -newkey rsa:3072 -nodes -days 825 -subj /CN=trace-study \
    -addext basicConstraints=critical,CA:FALSE -CA ca.pem -CAkey ca.key -keyout key.pem -out cert.pem
rm ca.key
openssl rand -hex 24 > token
# The containers' user must read these. The folder keeps everyone else out.
chmod 644 ca.pem cert.pem key.pem token
