#!/bin/sh
# Installs the libraries that `npm run bench -- --peers` compares with, from Debian's packages.
set -eu

packages="python3-scipy python3-petsc4py openmpi-bin libopenmpi-dev libopenblas0-pthread trilinos-dev
  libtrilinos-belos-dev libtrilinos-epetra-dev libtrilinos-teuchos-dev libtrilinos-kokkos-dev"

if ! command -v apt-get >/dev/null; then
  echo "This script needs apt. Install your system's equivalents of:" $packages >&2
  exit 1
fi
[ "$(id -u)" -eq 0 ] && as_root=env || as_root=sudo
apt="$as_root DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=600"
$apt update
$apt install -y --no-install-recommends $packages
