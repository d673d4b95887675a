#!/usr/bin/env bash
# Installs Debian packages: those named, or the programs that the end-to-end tests call.
set -euo pipefail
[ $# -gt 0 ] || set -- tesseract-ocr poppler-utils jbig2dec qpdf libij-java default-jdk-headless
if ! command -v apt-get >/dev/null; then
  echo "no apt-get here; install these by other means: $*" >&2
  exit 0
fi
if [ "$(dpkg-query -W -f='${db:Status-Status}\n' "$@" 2>&1 | sort -u)" = installed ]; then
  exit 0
fi
root=$([ "$(id -u)" = 0 ] || echo sudo)
$root apt-get update -qq
$root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
