#!/usr/bin/env bash
# Installs what the tests and benchmarks need: the outside judges, the ARM compiler, and the npm packages.
set -euo pipefail
cd "$(dirname "$0")/.."

packages=(
  direwolf multimon-ng libfec-dev wabt tshark sox espeak-ng socat udev time iproute2 iputils-ping libliquid-dev
  aprx ax25-apps swaks curl python3 chromium fonts-dejavu-core
  gcc-arm-none-eabi libnewlib-arm-none-eabi qemu-system-arm
  build-essential cmake libasound2-dev libasound2-plugins pulseaudio pulseaudio-utils
)

missing=()
if command -v dpkg-query >/dev/null; then
  for package in "${packages[@]}"; do
    [[ $(dpkg-query -W -f '${Status}' "$package" 2>/dev/null) == "install ok installed" ]] || missing+=("$package")
  done
else
  echo "This is not Debian or Ubuntu: install the equivalents of ${packages[*]} yourself." >&2
fi

install_missing() {
  ((${#missing[@]})) || return 0
  as_root=(env DEBIAN_FRONTEND=noninteractive)
  ((EUID == 0)) || as_root=(sudo "${as_root[@]}")
  echo "installing ${missing[*]}"
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

install_npm_packages() {
  npm ci --ignore-scripts
  JOBS=max npm rebuild better-sqlite3
}

((${#missing[@]})) || [[ ! -d node_modules/tap || ! -d node_modules/audify || ! -d node_modules/better-sqlite3 ]] || exit 0

# Where no ready-made binary can be had, compiling without optimisation saves the tests two minutes.
[[ ${1:-} == quick ]] && export CFLAGS=-O0 npm_config_cmake_CMAKE_C_FLAGS_RELEASE=-O0 npm_config_cmake_CMAKE_CXX_FLAGS_RELEASE=-O0

# Given a compiler already, npm need not wait for apt.
if [[ " ${missing[*]} " =~ \ (build-essential|python3)\  ]]; then
  install_missing
  missing=()
fi
install_npm_packages &
install_missing
wait $!
# audify is compiled for the sound systems whose headers it finds, so it comes last.
npm rebuild audify
