#!/bin/sh
# Makes a private CA, one certificate for the scheduler, workers and clients, and a service token.
# Usage: deploy/make-secrets.sh [FOLDER]
set -eu
folder=${1:-"$(dirname "$0")/secrets"}
mkdir -m 700 -- "$folder"
# Half a set is of no use, and its folder would stop the next attempt.
trap 'rm -r -- "$folder"' EXIT

# Everything is spelled out, since OpenSSL 1.1.1, OpenSSL 3 and LibreSSL differ in their defaults.
cat > "$folder/openssl.cnf" <<'END'
[req]
distinguished_name = name
[name]
[authority]
basicConstraints = critical, CA:TRUE
keyUsage = critical, keyCertSign
subjectKeyIdentifier = hash
[member]
basicConstraints = critical, CA:FALSE
subjectKeyIdentifier = hash
authorityKeyIdentifier = keyid
END
openssl req -new -x509 -newkey rsa:3072 -nodes -sha256 -days 825 -subj /CN=trace-study-ca \
    -config "$folder/openssl.cnf" -extensions authority \
    -keyout "$folder/ca.key" -out "$folder/ca.pem"
openssl req -new -newkey rsa:3072 -nodes -sha256 -subj /CN=trace-study \
    -config "$folder/openssl.cnf" -keyout "$folder/key.pem" -out "$folder/request.pem"
openssl x509 -req -in "$folder/request.pem" -sha256 -days 825 -set_serial 2 \
    -CA "$folder/ca.pem" -CAkey "$folder/ca.key" \
    -extfile "$folder/openssl.cnf" -extensions member -out "$folder/cert.pem"
openssl rand -hex 24 > "$folder/token"

rm -- "$folder/ca.key" "$folder/request.pem" "$folder/openssl.cnf"
# The containers' user must read these. The folder keeps everyone else out.
chmod -- 644 "$folder"/*
trap - EXIT
