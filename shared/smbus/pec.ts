const TABLE = Uint8Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 0x80 ? (crc << 1) ^ 0x07 : crc << 1;
  return crc;
});

/** The SMBus Packet Error Code: CRC-8 with polynomial 07h. `seed` continues from an earlier result. */
export function pec(bytes: Iterable<number>, seed = 0): number {
  let crc = seed;
  for (const byte of bytes) crc = TABLE[crc ^ byte] ?? 0;
  return crc;
}
