/** Some shells limit a word or a line. */
const BYTES_PER_LINE = 256;

export const LAUNCH_FAILED = 'nvme-mi-launch-failed';

/** Letters stand for themselves. All else is an escape of three digits, so nothing can end the quotes or start a format. */
function escaped(byte: number): string {
  const character = String.fromCharCode(byte);
  return /[A-Za-z]/.test(character) ? character : `\\${byte.toString(8).padStart(3, '0')}`;
}

function printfLines(program: Uint8Array): string[] {
  const lines: string[] = [];
  for (let start = 0; start < program.length; start += BYTES_PER_LINE) {
    const piece = program.subarray(start, start + BYTES_PER_LINE);
    lines.push(`printf '${Array.from(piece, escaped).join('')}'`);
  }
  return lines;
}

/**
 * Shell commands that turn the shell into `program`, with the same standard streams.
 *
 * The bytes travel as arguments of `printf`, since a BMC may have no sftp, `base64` or `head -c`. It is one compound
 * command, so a connection that breaks on the way has run none of it. The file goes to memory where it can, is tried
 * there in case that is mounted noexec, and is removed before it runs.
 */
export function launchScript(program: Uint8Array): string {
  return `{
unpack() {
${printfLines(program).join('\n')}
}
in_memory=
while read -r _ place type _; do
  case $type:$place in tmpfs:/tmp | tmpfs:/run | tmpfs:/dev/shm | tmpfs:/var/volatile) in_memory="$in_memory $place" ;; esac
done </proc/mounts
for place in $in_memory /tmp; do
  folder=$place/nvme-mi-relay.$$
  why=$(mkdir -m 700 "$folder" 2>&1) || continue
  if why=$({ unpack >"$folder/relay" && chmod 700 "$folder/relay" && "$folder/relay" </dev/null >/dev/null; } 2>&1); then
    exec 3<"$folder/relay"
    rm -r "$folder"
    exec /proc/self/fd/3
  fi
  rm -r "$folder"
done
echo ${LAUNCH_FAILED} $why
}`;
}
