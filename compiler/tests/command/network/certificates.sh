#!/bin/sh
# Makes two authorities, and a certificate for localhost from the first, in the current folder.
set -eu
curve="-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
for name in ca other; do
    # shellcheck disable=SC2086
    openssl req -x509 $curve -keyout $name.key -subj /CN=$name -out $name.pem
done
openssl req -x509 -newkey rsa:2048 -nodes -keyout own.key -subj /CN=localhost -out own.pem \
    -CA ca.pem -CAkey ca.key -addext subjectAltName=DNS:localhost -addext basicConstraints=CA:FALSE
openssl pkcs8 -topk8 -in own.key -passout pass:sesame -out locked.key
openssl x509 -in ca.pem -outform DER -out ca.der
printf text | openssl dgst -sha256 -sign own.key -hex | sed 's/.* //' > signature
