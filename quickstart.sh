#!/bin/bash
# Installs what is missing (on Debian), builds in build/, and then does what it is asked.
set -euo pipefail
root=$(cd "$(dirname "$0")" && pwd)
cores=$(nproc 2> /dev/null || getconf _NPROCESSORS_ONLN)

usage() {
  cat << END
./quickstart.sh run FILE [FLAGS]   run a parameter file
./quickstart.sh build              leave the program in build/relaxrd
./quickstart.sh test               run all tests
./quickstart.sh benchmark NAME     run peers, operator, expressions, integrators, auto, scaling, transfer, hosts or accuracy
./quickstart.sh figures            redraw the paper's figures in doc/images
./quickstart.sh install PACKAGES   install those Debian packages that are missing
END
}

install() {
  if ! command -v dpkg-query > /dev/null; then
    echo "This is not Debian, so the equivalents of these packages must be there already: $*" >&2
    return
  fi
  local missing=() as_root=()
  for package in "$@"; do
    [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2> /dev/null)" = installed ] || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  echo "Installing ${missing[*]}" >&2
  [ "$(id -u)" = 0 ] || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" > /dev/null
}

build() {
  install g++ cmake ninja-build pkg-config libdeal.ii-dev libboost-test-dev libhwy-dev libfmt-dev nlohmann-json3-dev \
    libcairo2-dev libpng-dev libnetcdf-dev zlib1g-dev fonts-dejavu-core
  [ -f "$root/build/build.ninja" ] || [ -f "$root/build/Makefile" ] || cmake -S "$root" -B "$root/build" -G Ninja >&2
  # A file that includes deal.II takes over a gigabyte to compile.
  local jobs=2
  [ ! -r /proc/meminfo ] ||
    jobs=$(awk -v cores="$cores" '/MemAvailable/ { n = int($2 / 1500000); print (n < 1 ? 1 : n < cores ? n : cores) }' /proc/meminfo)
  cmake --build "$root/build" --parallel "$jobs" --target "$1" >&2
}

command=${1:-}
[ $# = 0 ] || shift
case $command in
  run) build relaxrd_program; exec "$root/build/relaxrd" "$@" ;;
  build) build relaxrd_program ;;
  test)
    install libfftw3-dev openmpi-bin chromium python3-h5py python3-numpy python3-netcdf4 python3-hdf5storage python3-meshio
    build all
    ctest --test-dir "$root/build" --parallel "$cores" --output-on-failure "$@"
    ;;
  benchmark) install libfftw3-dev openmpi-bin; build benchmark; cd "$root/build"; ./benchmark "$@" ;;
  figures) build paper_figures; "$root/build/paper_figures" "$root/doc/images" ;;
  install) install "$@" ;;
  -h | --help) usage ;;
  *) usage >&2; exit 2 ;;
esac
