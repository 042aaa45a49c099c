#!/bin/sh
# Usage: fetch-qemu.sh FOLDER. Unpacks QEMU from Debian's backports there, and leaves the system's packages alone.
# The NVMe controller of Debian 12's own QEMU has no FDP.
set -eu

out=$1
state=$out/apt

rm -rf "$out"
mkdir -p "$state/lists/partial" "$state/archives/partial"
mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' 'Release: bookworm' | head -n 1)
for suite in bookworm bookworm-backports; do
  echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main"
done >"$state/sources.list"

private_apt() {
  apt-get -qq -o Debug::NoLocking=true -o Dir::Etc::SourceParts=- -o Dir::Etc::SourceList="$state/sources.list" \
    -o Dir::State::Lists="$state/lists" -o Dir::Cache="$state" "$@"
}
private_apt update
private_apt install --download-only --reinstall --no-install-recommends -y -t bookworm-backports \
  qemu-system-x86 qemu-system-common qemu-system-data seabios

for package in "$state"/archives/*.deb; do dpkg -x "$package" "$out/unpacking"; done
rm -rf "$state"
# Last, because its presence marks the work as complete.
mv "$out/unpacking" "$out/root"
