#!/usr/bin/env bash
# Installs what the tests and benchmarks need: the outside judges, the ARM compiler, and the npm packages.
set -euo pipefail
cd "$(dirname "$0")/.."

packages=(
  direwolf multimon-ng libfec-dev wabt tshark sox ffmpeg espeak-ng socat udev time iproute2 iputils-ping libliquid-dev
  aprx ax25-apps pat fbb udhcpc libhamlib-utils swaks curl openssl python3 chromium fonts-dejavu-core
  gcc-arm-none-eabi libnewlib-arm-none-eabi qemu-system-arm
  build-essential cmake alsa-utils libsox-fmt-alsa libasound2-plugins pulseaudio pulseaudio-utils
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

# Where audify cannot be downloaded, the tests compile it. ALSA's headers are kept out of the system,
# since with them there every later "npm install" would spend a minute compiling it too.
build_audify() {
  local alsa=$PWD/build/alsa
  rm -rf "$alsa" && mkdir -p "$alsa"
  if command -v dpkg-query >/dev/null; then
    (cd "$alsa" && apt-get download -qq libasound2-dev 2>/dev/null && dpkg -x ./*.deb .)
    for link in "$alsa"/usr/lib/*/libasound.so; do ln -sf "$(dirname "${link#"$alsa"}")/libasound.so.2" "$link"; done
  fi
  # Optimising would only make the tests wait.
  CMAKE_PREFIX_PATH=$alsa/usr npm exec --no -- cmake-js compile --directory node_modules/audify --log-level error \
    --parallel "$(getconf _NPROCESSORS_ONLN)" --CDCMAKE_C_FLAGS_RELEASE=-O0 --CDCMAKE_CXX_FLAGS_RELEASE=-O0 >/dev/null
}

if [[ -f node_modules/audify/build/Release/audify.node ]] && npm ls >/dev/null 2>&1; then
  install_missing
else
  npm ci --ignore-scripts &
  install_missing
  wait $!
  (cd node_modules/audify && ../.bin/prebuild-install -r napi 2>/dev/null) || build_audify
fi
